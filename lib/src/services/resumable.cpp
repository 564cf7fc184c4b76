#include "bridgefit/resumable.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "bridgefit/report.hpp"
#include "report/stored_run.hpp"
#include "run/driver.hpp"
#include "run/result.hpp"
#include "run/stored_chains.hpp"
#include "services/engines.hpp"
#include "support/files.hpp"
#include "support/formats.hpp"
#include "support/parallel.hpp"

namespace bridgefit {
namespace {

constexpr const char* kSameRunHint =
    "resume with the data and options of that run, or start anew with another --out, or with --force in place of "
    "--resume";

// The new options must ask for no fewer draws than were made, and for no path that was let go.
void check_extends(const Engine& engine, const std::vector<const ChainRecord*>& records, const std::string& source) {
  const SamplingOptions& settings = engine.settings;
  std::size_t most = 0;
  for (const ChainRecord* record : records) most = std::max(most, record->statistics.size());
  if (most > static_cast<std::size_t>(settings.draws)) {
    throw InputError(
        fmt::format("--draws is {}, but {} already holds {} draws of a chain", settings.draws, source, most),
        fmt::format("give --draws {} or more", most));
  }
  for (int chain = 0; chain < settings.chains; ++chain) {
    const ChainRecord& record = *records[chain];
    const std::vector<int> due = spread_draws(engine.options.paths, chain, settings.chains, settings.draws);
    const auto past = std::lower_bound(due.begin(), due.end(), std::ssize(record.statistics)) - due.begin();
    if (past == std::ssize(record.imputed.paths)) continue;
    throw InputError(
        fmt::format("--paths {} asks for paths of earlier draws that {} does not hold", engine.options.paths, source),
        "give no more --paths, and no fewer --draws, than that run had");
  }
}

FitResult conclude(const Engine& engine, const Driver& driver) {
  try {
    if (driver.done()) return result_of(engine, driver.records());
  } catch (const Cancelled&) {
    if (!engine.monitor.cancelled()) throw;
  }
  return partial_result_of(engine, driver.records());
}

}  // namespace

class ResumableFit::State {
 public:
  explicit State(const ResumableOptions& options)
      : folder_path_(options.folder),
        path_(joined_path(options.folder, kCheckpointFormat.file)),
        interval_(options.checkpoint_every) {
    if (!(interval_ >= 0)) {
      throw InputError(fmt::format("--checkpoint-every is {}", interval_), "give a number of seconds, 0 or more");
    }
    if (options.folder.empty()) {
      if (options.resume) throw InputError("--resume has no folder to resume from", "add --out DIR, as that run had");
      interval_ = kInfinity;
      return;
    }
    std::error_code ignored;
    const bool has_checkpoint = options.resume && std::filesystem::exists(path_, ignored);
    folder_.emplace(options.folder, options.overwrite || has_checkpoint);
    if (!has_checkpoint) return;
    if (const std::optional<std::string> bytes = read_file(path_)) stored_ = StoredChains::read(*bytes, path_);
  }

  bool resumes() const { return stored_.has_value(); }

  FitResult run(const Data& data, FitOptions options, const Callbacks& callbacks) {
    const double start = seconds_now();
    if (has_run_) throw InputError("this fit has already run", "make another ResumableFit to resume it");
    if (stored_ && !options.sampling.seed) options.sampling.seed = stored_->seed;
    const bool samples_bridges = stored_ && stored_->format_version == 1;
    std::unique_ptr<Engine> owned = make_engine(data, options, callbacks, samples_bridges);
    if (const std::vector<std::string> defaults =
            stored_ ? stored_->other_defaults(*owned) : std::vector<std::string>();
        !defaults.empty()) {
      options.priors.insert(options.priors.end(), defaults.begin(), defaults.end());
      owned = make_engine(data, options, callbacks, samples_bridges);
      // They stay defaults, so that the same command resumes the run once more.
      for (const std::string& statement : defaults) owned->stored_defaults.push_back(prior_name(statement));
    }
    Engine& engine = *owned;
    if (stored_) {
      stored_->check_same_run(engine, path_, kSameRunHint);
      engine.settings.warmup = stored_->warmup;  // another release may have another default
    }
    has_run_ = true;
    FitResult result;
    with_threads(engine.settings.threads, [&] {
      engine.require_memory(folder_.has_value());
      Driver driver(engine);
      if (stored_) restore(engine, driver);
      driver.timing.warmup_seconds += seconds_now() - start;
      engine.monitor.set_grace(kSecondsToEndASweep);
      sample(engine, driver);
      result = conclude(engine, driver);
      result.timing = driver.timing;
    });
    return result;
  }

  void save(const FitResult& result) {
    if (!folder_) return;
    write_checkpoint();
    const RunFiles files = run_files(result);
    const auto is_unchanged = [&](const std::string& name) {
      return files.contains(name) && read_file(joined_path(folder_path_, name)) == files.at(name);
    };
    // A finished run that is resumed once more keeps its forecast.
    if (was_finished_ && is_unchanged(kConfigurationFormat.file) && is_unchanged(draws_file(0)))
      return folder_->add(files);
    folder_->save(files);
  }

 private:
  void restore(const Engine& engine, Driver& driver) {
    StoredChains stored = *std::exchange(stored_, std::nullopt);
    driver.timing = stored.timing;
    reading_from(path_, [&] { driver.restore(std::move(stored.chains)); });
    check_extends(engine, driver.records(), path_);
    was_finished_ = driver.done();
  }

  void sample(const Engine& engine, Driver& driver) {
    for (bool ended = false; !ended;) {
      driver.run(interval_);
      ended = driver.done() || engine.monitor.cancelled();
      if (!folder_) continue;
      StoredChains stored = StoredChains::of(engine);
      stored.timing = driver.timing;
      driver.lend_states([&](std::vector<Packed>& states) {
        stored.chains.swap(states);
        unwritten_[kCheckpointFormat.file] = stored.bytes();
        stored.chains.swap(states);
      });
      try {
        write_checkpoint();
      } catch (const RunError&) {
        // At the end there is a result to hand over first, and save() tries again.
        if (!ended) throw;
      }
    }
  }

  void write_checkpoint() {
    if (!unwritten_.empty()) folder_->add(unwritten_);
    unwritten_.clear();
  }

  std::string folder_path_;
  std::string path_;  // of the checkpoint
  double interval_;
  std::optional<RunFolder> folder_;
  std::optional<StoredChains> stored_;
  RunFiles unwritten_;
  bool has_run_ = false;
  bool was_finished_ = false;
};

ResumableFit::ResumableFit(const ResumableOptions& options) : state_(std::make_unique<State>(options)) {}

ResumableFit::~ResumableFit() = default;

bool ResumableFit::resumes() const { return state_->resumes(); }

FitResult ResumableFit::run(const Data& data, const FitOptions& options, const Callbacks& callbacks) {
  return state_->run(data, options, callbacks);
}

void ResumableFit::save(const FitResult& result) { state_->save(result); }

}  // namespace bridgefit
