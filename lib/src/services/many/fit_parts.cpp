#include "services/many/fit_parts.hpp"

#include <atomic>
#include <exception>
#include <mutex>
#include <new>

#include "bridgefit/report.hpp"
#include "bridgefit/version.hpp"
#include "engine/settings.hpp"
#include "model/parameter_space.hpp"
#include "model/sde.hpp"
#include "model/shorthands.hpp"
#include "sampler/names.hpp"
#include "support/formats.hpp"
#include "support/json.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace bridgefit::many {
namespace {

// From the key, not from the place in the file. Short enough for a JSON reader that knows only doubles.
std::uint64_t seed_of(std::uint64_t seed, const std::vector<std::string>& key) {
  constexpr unsigned kSpareBits = 16;
  StreamKey stream(seed);
  for (const std::string& text : key) {
    stream = stream.child(text.size());
    for (const char letter : text) stream = stream.child(static_cast<unsigned char>(letter));
  }
  return stream.value() >> kSpareBits;
}

void check_parameters(const Model& model, const std::vector<std::string>& priors, const FitOptions& options) {
  given_priors(model, priors);
  for (const auto& [name, value] : options.init) model.parameter_index(name, "--init");
}

std::string line_of(const std::vector<std::string>& columns, const std::vector<std::string>& key, const Json& members) {
  Json each = Json::object();
  for (std::size_t i = 0; i < columns.size(); ++i) each[columns[i]] = key.at(i);
  Json document = {{"each", each}};
  for (const Json::Member& member : members.members()) document[member.key] = member.value;
  // Within a text, a line feed is escaped.
  std::string line;
  bool in_indent = false;
  for (const char letter : document.dump()) {
    in_indent = letter == '\n' || (in_indent && letter == ' ');
    if (!in_indent) line += letter;
  }
  return line + '\n';
}

}  // namespace

FitOptions settled_options(FitOptions options) {
  if (is_plain(options.model)) {
    check_parameters(make_sde(options.model), options.priors, options);
  } else {
    const StateSpace model = make_state_space(options.model, options.priors);
    check_parameters(model, model.priors, options);
  }
  SamplingOptions sampling = options.sampling;
  if (sampling.sampler == kJointSampler) sampling.sampler = "zigzag";  // which takes the same options
  options.sampling.seed = settled(sampling).seed;
  options.sketch = false;
  return options;
}

std::string failure_line(const std::vector<std::string>& columns, const std::vector<std::string>& key,
                         const Error& error) {
  const char* kind = dynamic_cast<const InputError*>(&error) != nullptr ? "input" : "run";
  return line_of(columns, key,
                 {{kReportFormat.version_key, kReportFormat.version},
                  {"version", version()},
                  {"error", {{"kind", kind}, {"message", error.what()}, {"hint", error.hint()}}}});
}

std::string fit_part(const std::vector<std::string>& columns, const Part& part, const FitOptions& settled,
                     const Callbacks& callbacks) {
  if (part.error) return failure_line(columns, part.key, *part.error);
  FitOptions options = settled;
  options.sampling.seed = seed_of(*settled.sampling.seed, part.key);
  try {
    return line_of(columns, part.key, Json::parse(report_json(fit(part.data, options, callbacks))));
  } catch (const Cancelled&) {
    throw;
  } catch (const Error& error) {
    return failure_line(columns, part.key, error);
  } catch (const std::bad_alloc&) {
    return failure_line(columns, part.key, RunError("out of memory", "try fewer --threads, --draws or --chains"));
  } catch (const std::exception& error) {
    return failure_line(columns, part.key, RunError(error.what(), "this is a fault in bridgefit; please report it"));
  }
}

void fit_parts(Parts& parts, const FitOptions& settled, const Callbacks& callbacks,
               const std::function<void(std::size_t, std::string)>& take) {
  std::mutex mutex;
  std::exception_ptr failure;
  std::size_t done = 0;
  std::atomic<std::size_t> next = 0;
  Callbacks shared;
  shared.cancelled = [&] {
    const std::scoped_lock lock(mutex);
    return failure || (callbacks.cancelled && callbacks.cancelled());
  };
  // The fits share one arena, so threads that find no part left help with the last ones' chains.
  FitOptions options = settled;
  options.sampling.threads = 0;

  // Parts are taken in order, so that few outcomes wait for an earlier one.
  const auto work = [&](std::size_t /*slot*/) {
    try {
      for (std::size_t index = next++; index < parts.parts.size(); index = next++) {
        if (shared.cancelled()) throw Cancelled("the fits were cancelled");
        const Part part = std::move(parts.parts[index]);
        std::string line = part.finished ? "" : fit_part(parts.columns, part, options, shared);
        const std::scoped_lock lock(mutex);
        if (!part.finished) take(index, std::move(line));
        if (callbacks.progress) callbacks.progress({++done, parts.parts.size()});
      }
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failure) failure = std::current_exception();
    }
  };
  with_threads(settled.sampling.threads, [&] { for_each_index(thread_slots(), work); });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace bridgefit::many
