#include "bridgefit/resumable.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <thread>

#include "engines/bridge/kernel.hpp"
#include "file_size_limit.hpp"
#include "run/stored_chains.hpp"
#include "same_result.hpp"
#include "samplers.hpp"
#include "says.hpp"
#include "scratch_folder.hpp"
#include "simulated.hpp"
#include "targets.hpp"

namespace bridgefit::testing {
namespace {

const Data kSeries = OrnsteinUhlenbeck{1, 5, 0.7}.sample(0.7, 40, 1);
const FitOptions kOptions{.model = {.name = "cir"},
                          .sampling = {.chains = 3, .warmup = 20, .draws = 30, .sweeps = 2, .seed = 4, .threads = 1},
                          .paths = 5};

// Cancels once that many sweeps of warm-up and draws are done in all.
Callbacks stop_at(std::size_t steps) {
  const auto done = std::make_shared<std::size_t>(0);
  return {[done](const Progress& progress) { *done = progress.done; }, [done, steps] { return *done >= steps; }};
}

FitResult resume(const ScratchFolder& scratch, const FitOptions& options, const Callbacks& callbacks = {},
                 const Data& data = kSeries) {
  ResumableFit fitting({.folder = scratch.path(), .resume = true});
  FitResult result = fitting.run(data, options, callbacks);
  fitting.save(result);
  return result;
}

TEST_CASE("a run that is stopped and resumed is the unbroken one, with every sampler") {
  std::vector<std::string> samplers(kSamplerNames.begin(), kSamplerNames.end());
  samplers.emplace_back("zigzag-joint");
  for (const std::string& sampler : samplers) {
    INFO(sampler);
    const ScratchFolder scratch;
    FitOptions options = kOptions;
    options.sampling.sampler = sampler;
    if (sampler == "zigzag-joint") options.model = {.name = "linear", .fix = {{"sigma", 0.7}}};
    const FitResult unbroken = fit(kSeries, options);
    for (const std::size_t steps : {25, 100}) {
      CHECK(resume(scratch, options, stop_at(steps)).partial);
      options.sampling.threads = 3 - options.sampling.threads;
    }
    CHECK(same_result(resume(scratch, options), unbroken));
  }
}

TEST_CASE("a finished run takes more draws, with its own seed and fewer paths") {
  const ScratchFolder scratch;
  FitOptions options = kOptions;
  options.sampling.seed.reset();
  const FitResult first = resume(scratch, options);
  scratch.write("forecast.json", "of these draws");
  CHECK(same_result(resume(scratch, options), first));
  CHECK(scratch.read("forecast.json") == "of these draws");
  options.sampling.draws = 150;
  options.paths = 3;
  const FitResult longer = resume(scratch, options);
  options.sampling.seed = first.settings.seed;
  CHECK(same_result(longer, fit(kSeries, options)));
  CHECK(same_result(load_run(scratch.path()), longer));
  CHECK(scratch.read("forecast.json").empty());
}

TEST_CASE("a partial result has each chain's first draws, and says what it is") {
  const FitResult whole = fit(kSeries, kOptions);
  for (const std::size_t steps : {1, 59, 62, 75, 131}) {
    const ScratchFolder scratch;
    const FitResult result = resume(scratch, kOptions, stop_at(steps));
    INFO(steps);
    const int draws = result.settings.draws;
    // The chains take turns of up to four draws.
    CHECK(draws <= std::max(0, static_cast<int>(steps) / 3 - 20));
    CHECK(draws >= static_cast<int>(steps) / 3 - 24);
    for (std::size_t chain = 0; chain < 3; ++chain) {
      const std::vector<double>& all = whole.parameters[0].draws[chain];
      CHECK(result.parameters[0].draws.at(chain) == std::vector(all.begin(), all.begin() + draws));
    }
    for (const ImputedPath& path : result.paths) CHECK(path.draw < draws);
    CHECK(result.warnings.at(0).code == "partial");
    CHECK(same_result(load_run(scratch.path()), result));
    check_says(scratch.read("report.json"), {"\"partial\": true"});
    check_says(scratch.read("config.json"), {"\"draws\": 30"});
    check_says(report_table(result), {"Partial", "after " + std::to_string(draws) + " of 30 draws"});
    check_says(scratch.read("report.html"), {"stopped before its end", "--resume"});
    for (const std::string& text : {report_table(result), scratch.read("report.json"), scratch.read("report.html")}) {
      for (const char* word : {" nan", ">nan", "-nan", ",nan", "\"nan", "NaN"})
        CHECK(text.find(word) == std::string::npos);
    }
  }
  check_says(report_json(whole), {"\"partial\": false"});
  CHECK(ResumableFit({}).run(kSeries, kOptions, stop_at(100)).partial);
}

TEST_CASE("a chain that is stopped within a sweep resumes from its state before") {
  const ScratchFolder scratch;
  const FitOptions options{.model = {.name = "ou"},
                           .sampling = {.chains = 1, .warmup = 2, .draws = 2, .seed = 1, .level = 12}};
  resume(scratch, options, stop_at(1));
  // It holds the sweep up until the grace is over, so that the next check throws.
  bool restored = false;
  const Callbacks late{[&](const Progress&) { restored = true; },
                       [&, asked = 0]() mutable {
                         if (!restored || ++asked < 2) return false;
                         std::this_thread::sleep_for(std::chrono::duration<double>(kSecondsToEndASweep));
                         return true;
                       }};
  CHECK(resume(scratch, options, late).partial);
  CHECK(same_result(resume(scratch, options), fit(kSeries, options)));
}

TEST_CASE("a changed run is refused by name, and its folder stays as it was") {
  const ScratchFolder scratch;
  resume(scratch, kOptions);
  const std::string before = scratch.read("checkpoint.bin") + scratch.read("result.json");
  const auto check = [&](const std::string& phrase, const std::function<void(FitOptions&, Series&)>& change) {
    FitOptions options = kOptions;
    Data data = kSeries;
    change(options, data.series[0]);
    check_says(refusal([&] { resume(scratch, options, {}, data); }), {phrase, "checkpoint.bin"});
  };
  check("data's values", [](FitOptions&, Series& series) { series.values[0][7] += 1e-12; });
  check("data's times", [](FitOptions&, Series& series) { series.times.back() += 0.1; });
  check("observations was 41 there, but is 40", [](FitOptions&, Series& series) {
    series.times.pop_back();
    series.values[0].pop_back();
  });
  const std::vector<std::pair<std::string, void (*)(FitOptions&)>> changes{
      {"--model was cir there, but is ou", [](FitOptions& options) { options.model.name = "ou"; }},
      {"--drift was not given", [](FitOptions& options) { options.model = {.drift = "k*(5 - x)", .diffusion = "s"}; }},
      {"--fix for mu", [](FitOptions& options) { options.model.fix["mu"] = 5; }},
      {"--init for mu", [](FitOptions& options) { options.init["mu"] = 5; }},
      {"--prior for mu", [](FitOptions& options) { options.priors = {"mu ~ normal(5, 1)"}; }},
      {"--seed", [](FitOptions& options) { options.sampling.seed = 5; }},
      {"--chains", [](FitOptions& options) { options.sampling.chains = 2; }},
      {"--warmup", [](FitOptions& options) { options.sampling.warmup.reset(); }},
      {"--sweeps", [](FitOptions& options) { options.sampling.sweeps = 1; }},
      {"--sampler", [](FitOptions& options) { options.sampling.sampler = "mala"; }},
      {"--level", [](FitOptions& options) { options.sampling.level = 0; }},
      {"--action", [](FitOptions& options) { options.sampling.action = "truncated"; }},
      {"--draws 30 or more", [](FitOptions& options) { options.sampling.draws = 29; }},
      {"--paths 9", [](FitOptions& options) { options.paths = 9; }}};
  for (const auto& change : changes) check(change.first, [&](FitOptions& options, Series&) { change.second(options); });
  CHECK((scratch.read("checkpoint.bin") + scratch.read("result.json") == before));
}

TEST_CASE("a damaged or newer checkpoint is refused, and stays") {
  const ScratchFolder scratch;
  resume(scratch, kOptions, stop_at(70));
  const std::string whole = scratch.read("checkpoint.bin");
  const auto refusal_of = [&](const std::string& bytes) {
    scratch.write("checkpoint.bin", bytes);
    std::string said = refusal([&] { resume(scratch, kOptions); });
    CHECK((scratch.read("checkpoint.bin") == bytes));
    return said;
  };
  Random random(1);
  for (int attempt = 0; attempt < 20; ++attempt) {
    std::string bytes = whole;
    bytes[50 + random() % (bytes.size() - 50)] ^= static_cast<char>(1U << (random() % 8));
    check_says(refusal_of(bytes), {"checkpoint.bin is damaged", "checksum", "--force"});
  }
  const std::size_t line = whole.find('\n');
  for (const std::size_t size : {std::size_t{0}, line, line + 1, line + 9, whole.size() - 1}) {
    check_says(refusal_of(whole.substr(0, size)), {"checkpoint.bin is damaged"});
  }
  check_says(refusal_of(std::string(whole).replace(line - 1, 1, "3")),
             {"checkpoint.bin has format_version 3", "newer"});
  StoredChains stored = StoredChains::read(whole, "");
  stored.chains[1].bytes.resize(1000);
  check_says(refusal_of(stored.bytes()), {"checkpoint.bin is damaged", "field"});
  check_says(refusal_of(sealed("")), {"checkpoint.bin is damaged", "lacks the field"});
}

TEST_CASE("a folder's run is replaced only on request, and a checkpoint never outlives its run") {
  const ScratchFolder scratch;
  const FitResult result = resume(scratch, kOptions);
  check_says(refusal([&] { ResumableFit({scratch.path()}); }), {"already holds a run", "--force", "--resume"});
  {
    const ResumableFit first({.folder = scratch.path(), .resume = true});
    CHECK(first.resumes());
    check_says(refusal([&] { resume(scratch, kOptions); }), {"another run"});
  }
  RunFolder(scratch.path(), true).save(result);
  CHECK(scratch.list().find("checkpoint") == std::string::npos);
  check_says(refusal([&] { resume(scratch, kOptions); }), {"already holds a run"});
  check_says(refusal([] { ResumableFit({.resume = true}); }), {"--out"});
  check_says(refusal([] { ResumableFit({.checkpoint_every = std::nan("")}); }), {"--checkpoint-every"});
}

TEST_CASE("a full disk stops a run, and its last checkpoint goes on") {
  const ScratchFolder scratch;
  resume(scratch, kOptions, stop_at(40));
  const std::size_t size = scratch.read("checkpoint.bin").size();
  const std::string said = refusal<RunError>([&] {
    const FileSizeLimit limit(size + 5000);
    ResumableFit({.folder = scratch.path(), .resume = true, .checkpoint_every = 0}).run(kSeries, kOptions);
  });
  check_says(said, {"cannot save", "--resume"});
  CHECK(scratch.list().find(".bridgefit") == std::string::npos);

  // At the very end the result is still handed over, and can be saved once there is room.
  ResumableFit fitting({.folder = scratch.path(), .resume = true});
  FitResult result;
  const std::string said_last = refusal<RunError>([&] {
    const FileSizeLimit limit(size);
    result = fitting.run(kSeries, kOptions);
    fitting.save(result);
  });
  check_says(said_last, {"cannot save"});
  fitting.save(result);
  CHECK(same_result(load_run(scratch.path()), fit(kSeries, kOptions)));
}

constexpr const char* kStoredFile = "tests/services/checkpoint-v1.bin";
const Data kStoredSeries = data_of({0, 1, 2, 4, 5, 6, 9, 10}, {{5.1, 5.6, 4.9, 4.2, 4.8, 5.5, 5.2, 6.1}});
const FitOptions kStoredOptions{.model = {.name = "cir", .fix = {{"mu", 5}}},
                                .priors = {"kappa ~ lognormal(0, 0.5)", "sigma ~ lognormal(-1, 0.5)"},
                                .sampling = {.chains = 2, .warmup = 40, .draws = 1000, .sweeps = 2, .seed = 1},
                                .paths = 2};

// One chain is within a draw, and the other within warm-up. Once a release has written version 1, never run this again.
TEST_CASE("remake the stored checkpoint" * doctest::skip()) {
  const BridgeEngine engine(kStoredSeries, kStoredOptions);
  StoredChains stored = StoredChains::of(engine);
  for (const int sweeps : {40 + 11, 25}) {
    BridgeKernel chain(engine, stored.chains.size());
    for (int sweep = 0; sweep < sweeps; ++sweep) chain.advance();
    stored.chains.push_back(Archive::pack(chain));
  }
  CHECK((std::ofstream(kStoredFile, std::ios::binary) << stored.bytes()).good());
}

TEST_CASE("a checkpoint that format version 1 stored still resumes, on every kind of processor") {
  FitOptions options = kStoredOptions;
  options.sampling.seed = 2;
  const FitResult fresh = fit(kStoredSeries, options);
  std::vector<double> stored_draws;
  for_each_target([&] {
    const ScratchFolder scratch;
    std::filesystem::copy_file(kStoredFile, scratch.path("checkpoint.bin"));
    std::vector<std::size_t> done;
    const FitResult resumed = resume(scratch, kStoredOptions,
                                     {[&](const Progress& progress) { done.push_back(progress.done); }}, kStoredSeries);
    CHECK(done.front() == 40 + 5 + 25);
    CHECK(resumed.paths.size() == 2);
    const std::vector<double>& draws = resumed.parameters.at(0).draws.at(0);
    if (stored_draws.empty()) stored_draws.assign(draws.begin(), draws.begin() + 5);
    CHECK(std::equal(stored_draws.begin(), stored_draws.end(), draws.begin()));
    // Within 4 Monte Carlo errors of a new run.
    for (std::size_t i = 0; i < 2; ++i) {
      const Summary& one = resumed.parameters.at(i).summary;
      const Summary& other = fresh.parameters[i].summary;
      CHECK(std::abs(one.mean - other.mean) < 4 * std::hypot(one.mcse_mean, other.mcse_mean));
      CHECK(one.ess_bulk > 200);
    }
  });
}

}  // namespace
}  // namespace bridgefit::testing
