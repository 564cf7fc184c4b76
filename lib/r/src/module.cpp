// The only file that calls R. A command runs on a thread of its own, so R's thread can take an interrupt.
#include <R.h>
#include <Rinternals.h>
// These need the two above.
#include <R_ext/Altrep.h>
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <chrono>
#include <cmath>
#include <future>

#include "commands.hpp"
#include "report/stored_run.hpp"

namespace bridgefit::r {
namespace {

template <class Object>
Object* address_of(SEXP pointer) {
  return static_cast<Object*>(R_ExternalPtrAddr(pointer));
}

template <class Object>
void release(SEXP pointer) {
  delete address_of<Object>(pointer);
  R_ClearExternalPtr(pointer);
}

template <class Object>
SEXP owning_pointer(std::unique_ptr<Object> object) {
  SEXP pointer = PROTECT(R_MakeExternalPtr(object.release(), R_NilValue, R_NilValue));
  R_RegisterCFinalizerEx(pointer, release<Object>, TRUE);
  UNPROTECT(1);
  return pointer;
}

SEXP texts_of(const Words& words) {
  SEXP texts = PROTECT(Rf_allocVector(STRSXP, std::ssize(words)));
  for (R_xlen_t i = 0; i < std::ssize(words); ++i) SET_STRING_ELT(texts, i, Rf_mkCharCE(words[i].c_str(), CE_UTF8));
  UNPROTECT(1);
  return texts;
}

Words words_of(SEXP texts) {
  Words words;
  for (R_xlen_t i = 0; TYPEOF(texts) == STRSXP && i < XLENGTH(texts); ++i)
    words.emplace_back(CHAR(STRING_ELT(texts, i)));
  return words;
}

// A fit's handle is an empty ALTREP vector, so that saveRDS() and parallel workers store it as a run's files. Its first
// datum points to the result. After unserialize() the second holds the files, until a command needs the result.
R_altrep_class_t& handle_class() {
  static R_altrep_class_t handles;
  return handles;
}

SEXP files_of_handle(SEXP handle) {
  if (R_altrep_data1(handle) == R_NilValue) return R_altrep_data2(handle);
  RunFiles files;
  try {
    files = run_files(**address_of<HeldFit>(R_altrep_data1(handle)));
  } catch (const std::exception&) {
    files.clear();
  }
  if (files.empty()) Rf_error("there is too little memory to store the fit");
  SEXP list = PROTECT(Rf_allocVector(VECSXP, std::ssize(files)));
  Words names;
  for (const auto& [name, text] : files) {
    SEXP bytes = SET_VECTOR_ELT(list, std::ssize(names), Rf_allocVector(RAWSXP, std::ssize(text)));
    std::copy(text.begin(), text.end(), RAW(bytes));
    names.push_back(name);
  }
  Rf_setAttrib(list, R_NamesSymbol, PROTECT(texts_of(names)));
  UNPROTECT(2);
  return list;
}

HeldFit fit_of_handle(SEXP handle) {
  if (R_altrep_inherits(handle, handle_class()) == FALSE)
    throw InputError("the fit has lost its run", "keep fits with saveRDS() in its default version, or with save_run()");
  if (R_altrep_data1(handle) == R_NilValue) {
    SEXP files = R_altrep_data2(handle);
    const Words names = words_of(Rf_getAttrib(files, R_NamesSymbol));
    const auto source = [&](const std::string& name) -> std::optional<std::string> {
      const auto place = std::ranges::find(names, name);
      if (place == names.end()) return std::nullopt;
      SEXP bytes = VECTOR_ELT(files, place - names.begin());
      return std::string(RAW(bytes), RAW(bytes) + XLENGTH(bytes));
    };
    R_set_altrep_data1(
        handle,
        owning_pointer(std::make_unique<HeldFit>(std::make_shared<const FitResult>(read_run(source, "a stored fit")))));
    R_set_altrep_data2(handle, R_NilValue);
  }
  return *address_of<HeldFit>(R_altrep_data1(handle));
}

void register_handles(DllInfo* module) {
  const R_altrep_class_t handles = handle_class() = R_make_altraw_class("handle", "bridgefit", module);
  R_set_altrep_Length_method(handles, [](SEXP /*handle*/) -> R_xlen_t { return 0; });
  R_set_altvec_Dataptr_method(handles, [](SEXP handle, Rboolean /*writes*/) -> void* { return handle; });
  R_set_altrep_Duplicate_method(handles, [](SEXP handle, Rboolean /*deep*/) {
    return R_new_altrep(handle_class(), R_altrep_data1(handle), R_altrep_data2(handle));
  });
  R_set_altrep_Serialized_state_method(handles, files_of_handle);
  R_set_altrep_Unserialize_method(
      handles, [](SEXP /*kind*/, SEXP files) { return R_new_altrep(handle_class(), R_NilValue, files); });
}

struct Converter {
  SEXP operator()(std::monostate /*nothing*/) const { return R_NilValue; }
  SEXP operator()(bool flag) const { return Rf_ScalarLogical(flag ? 1 : 0); }
  SEXP operator()(const Words& words) const { return texts_of(words); }
  SEXP operator()(const Numbers& numbers) const {
    SEXP vector = Rf_allocVector(REALSXP, std::ssize(numbers));
    std::ranges::transform(numbers, REAL(vector), [](double number) { return std::isnan(number) ? NA_REAL : number; });
    return vector;
  }
  SEXP operator()(const Value::List& list) const {
    SEXP vector = PROTECT(Rf_allocVector(VECSXP, std::ssize(list.items)));
    for (R_xlen_t i = 0; i < std::ssize(list.items); ++i)
      SET_VECTOR_ELT(vector, i, std::visit(*this, list.items[i].held));
    SEXP names = PROTECT(texts_of(list.names));
    if (!list.names.empty()) Rf_setAttrib(vector, R_NamesSymbol, names);
    UNPROTECT(2);
    return vector;
  }
  SEXP operator()(const HeldFit& fit) const {
    SEXP handle = R_new_altrep(handle_class(), PROTECT(owning_pointer(std::make_unique<HeldFit>(fit))), R_NilValue);
    UNPROTECT(1);
    return handle;
  }
};

// A list with the `value`, or else with the `error`: its code, message and hint.
template <class Work>
Value outcome_of(const Work& work) {
  Words failure;
  try {
    return {std::move(Value::List().add("value", work()))};
  } catch (const InputError& error) {
    failure = {"input", error.what(), error.hint()};
  } catch (const Error& error) {
    failure = {"run", error.what(), error.hint()};
  } catch (const std::exception& error) {
    failure = {"run", error.what(), ""};
  }
  return {Value::List().add("error", {failure})};
}

struct Job {
  ~Job() { cancelled = true; }

  std::atomic<bool> cancelled = false;
  std::atomic<double> share_done = 0;
  Value outcome;               // of the start, and then of the command
  std::future<Value> running;  // last, so that it is waited for while the rest lives
};

// `options` is a named list of texts, `table` one text or none, and `fits` a list of handles.
SEXP start_job(SEXP command, SEXP operands, SEXP options, SEXP table, SEXP fits) {
  auto job = std::make_unique<Job>();
  job->outcome = outcome_of([&] {
    Request request;
    request.arguments.operands = words_of(operands);
    const Words names = words_of(Rf_getAttrib(options, R_NamesSymbol));
    for (R_xlen_t i = 0; i < std::ssize(names); ++i)
      request.arguments.options[names[i]] = words_of(VECTOR_ELT(options, i));
    for (std::string& text : words_of(table)) request.table = std::move(text);
    for (R_xlen_t i = 0; i < Rf_xlength(fits); ++i) request.fits.push_back(fit_of_handle(VECTOR_ELT(fits, i)));
    const Callbacks callbacks{[own = job.get()](const Progress& progress) {
                                own->share_done = static_cast<double>(progress.done) /
                                                  static_cast<double>(std::max<std::size_t>(progress.total, 1));
                              },
                              [own = job.get()] { return own->cancelled.load(); }};

    job->running = std::async(std::launch::async, [name = words_of(command).at(0), request, callbacks] {
      return outcome_of([&] { return run_command(name, request, callbacks); });
    });
    return Value{};
  });
  return owning_pointer(std::move(job));
}

// After a short wait: the outcome, or else the share of the work that is done.
SEXP poll_job(SEXP pointer) {
  constexpr std::chrono::milliseconds kWait(50);
  R_CheckUserInterrupt();
  Job& job = *address_of<Job>(pointer);
  if (job.running.valid()) {
    if (job.running.wait_for(kWait) != std::future_status::ready) return Rf_ScalarReal(job.share_done);
    job.outcome = job.running.get();
  }
  return std::visit(Converter(), job.outcome.held);
}

SEXP end_job(SEXP pointer) {
  release<Job>(pointer);
  return R_NilValue;
}

// The shortest that read back bit for bit.
SEXP number_texts(SEXP numbers) {
  SEXP texts = PROTECT(Rf_allocVector(STRSXP, XLENGTH(numbers)));
  for (R_xlen_t i = 0; i < XLENGTH(numbers); ++i) {
    const double number = REAL(numbers)[i];
    const bool is_plain = number == 0 || (std::abs(number) >= 1e-4 && std::abs(number) < 1e19);
    std::array<char, 64> text{};
    std::to_chars(text.begin(), text.end(), number,
                  is_plain ? std::chars_format::fixed : std::chars_format::scientific);
    SET_STRING_ELT(texts, i, std::isnan(number) ? NA_STRING : Rf_mkChar(text.data()));
  }
  UNPROTECT(1);
  return texts;
}

template <class... Objects>
R_CallMethodDef entry(const char* name, SEXP (*function)(Objects...)) {
  return {name, reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(function)), sizeof...(Objects)};
}

}  // namespace
}  // namespace bridgefit::r

// NOLINTNEXTLINE(readability-identifier-naming): R looks for this name.
extern "C" attribute_visible void R_init_bridgefit(DllInfo* module) {
  using namespace bridgefit::r;
  const std::array entries{entry("start_job", start_job), entry("poll_job", poll_job), entry("end_job", end_job),
                           entry("number_texts", number_texts), R_CallMethodDef{}};
  R_registerRoutines(module, nullptr, entries.data(), nullptr, nullptr);
  R_useDynamicSymbols(module, FALSE);
  register_handles(module);
}
