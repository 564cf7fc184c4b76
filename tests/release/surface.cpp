// A user's program for release 0.1.0: every function, class and field of the public headers. It runs in the project's
// root, and takes a folder to write in. A field's name, type and place are held by a designated initialiser.
#include <bridgefit/bridge.hpp>
#include <bridgefit/bridge_trace.hpp>
#include <bridgefit/chain.hpp>
#include <bridgefit/compare.hpp>
#include <bridgefit/data.hpp>
#include <bridgefit/density.hpp>
#include <bridgefit/error.hpp>
#include <bridgefit/fit.hpp>
#include <bridgefit/forecast.hpp>
#include <bridgefit/imputed.hpp>
#include <bridgefit/inspection.hpp>
#include <bridgefit/model.hpp>
#include <bridgefit/report.hpp>
#include <bridgefit/residuals.hpp>
#include <bridgefit/resumable.hpp>
#include <bridgefit/sampling.hpp>
#include <bridgefit/simulate.hpp>
#include <bridgefit/trace.hpp>
#include <bridgefit/version.hpp>
#include <cmath>
#include <filesystem>
#include <iostream>
#include <sstream>

namespace {

using namespace bridgefit;
using Numbers = std::vector<double>;
using Matrix = std::vector<Numbers>;
using Words = std::vector<std::string>;
using Values = std::map<std::string, double>;
using std::optional;
using std::size_t;
using std::string;

// Converts to one type alone, so that a field cannot change its type unseen.
template <class Type>
struct Exactly {
  template <std::same_as<Type> Field>
  operator Field() const;
};
template <class Type>
Exactly<Type> a;
template <class Type>
Exactly<std::vector<Type>> many;
// An optional would take Exactly for its own value's type.
template <class Type>
optional<Type> maybe;

template <class... Records>
constexpr bool kCompiles = true;

// clang-format off
static_assert(kCompiles<
  decltype(Warning{.code = a<string>, .message = a<string>}),
  decltype(Series{.times = a<Numbers>, .values = a<Matrix>, .lines = many<size_t>, .name = a<string>, .key = a<Words>}),
  decltype(SkippedRows{.reason = a<string>, .count = a<size_t>, .first_line = a<size_t>}),
  decltype(FileLayout{.encoding = a<string>, .delimiter = a<string>, .decimal = a<string>, .time_format = a<string>,
    .header_line = a<size_t>, .columns = a<Words>, .skipped = many<SkippedRows>, .ignored = many<SkippedRows>}),
  decltype(Data{.series = many<Series>, .source = a<string>, .time_column = a<string>, .value_columns = a<Words>,
    .time_unit = a<string>, .time_origin = maybe<double>, .skipped_rows = a<size_t>, .warnings = many<Warning>,
    .group_columns = a<Words>, .layout = a<FileLayout>}),
  decltype(ReadOptions{.time = a<string>, .value = a<Words>, .dt = maybe<double>, .time_unit = a<string>,
    .group = a<Words>, .where = a<Words>, .missing = a<Words>, .date_format = a<string>, .delimiter = a<string>,
    .decimal = a<string>, .encoding = a<string>}),
  decltype(ModelOptions{.name = a<string>, .drift = a<string>, .diffusion = a<string>, .potential = a<string>,
    .states = a<Words>, .fix = a<Values>}),
  decltype(ParameterDescription{.name = a<string>, .unit = a<string>, .prior = a<string>}),
  decltype(ModelDescription{.name = a<string>, .aliases = a<Words>, .drift = a<string>, .diffusion = a<string>,
    .potential = a<string>, .states = a<Words>, .parameters = many<ParameterDescription>, .fixed = a<Values>}),
  decltype(SamplingOptions{.chains = a<int>, .warmup = maybe<int>, .draws = a<int>, .sweeps = maybe<int>,
    .seed = maybe<std::uint64_t>, .threads = a<int>, .sampler = a<string>, .level = maybe<int>, .action = a<string>,
    .speed_ratio = maybe<double>, .refresh_rate = maybe<double>}),
  decltype(Progress{.done = a<size_t>, .total = a<size_t>, .warming_up = a<bool>}),
  decltype(Summary{.mean = a<double>, .sd = a<double>, .q5 = a<double>, .q50 = a<double>, .q95 = a<double>,
    .mcse_mean = a<double>, .ess_bulk = a<double>, .ess_tail = a<double>, .rhat = a<double>}),
  decltype(Discretisation{.mean_cells = a<double>, .max_level = a<int>, .estimated_bias_sd = a<double>}),
  decltype(Timing{.warmup_seconds = a<double>, .sampling_seconds = a<double>}),
  decltype(FitOptions{.model = a<ModelOptions>, .priors = a<Words>, .init = a<Values>, .sampling = a<SamplingOptions>,
    .paths = a<int>, .sketch = a<bool>}),
  decltype(DrawStatistics{.log_density = a<double>, .accept_stat = a<double>, .step_size = a<double>,
    .tree_depth = a<int>, .leapfrog_steps = a<int>, .divergent = a<bool>, .energy = a<double>}),
  decltype(ParameterResult{.name = a<string>, .summary = a<Summary>, .draws = a<Matrix>}),
  decltype(ImputedPath{.chain = a<int>, .draw = a<int>, .series = many<Series>}),
  decltype(PathSketch{.series = a<size_t>, .times = a<Numbers>, .q5 = a<Matrix>, .q50 = a<Matrix>, .q95 = a<Matrix>,
    .paths = many<Matrix>}),
  decltype(ResidualTest{.name = a<string>, .statistic = a<double>, .p_value = a<double>, .failed = a<bool>}),
  decltype(StateResiduals{.scores = a<Numbers>, .autocorrelation = a<Numbers>, .squared_autocorrelation = a<Numbers>,
    .tests = many<ResidualTest>}),
  decltype(Surprise{.series = a<size_t>, .state = a<size_t>, .observation = a<size_t>, .line = a<size_t>,
    .score = a<double>}),
  decltype(Residuals{.parameters = a<Numbers>, .states = many<StateResiduals>, .surprises = many<Surprise>}),
  decltype(FitResult{.model = a<ModelDescription>, .data = a<Data>, .settings = a<SamplingOptions>,
    .parameters = many<ParameterResult>, .statistics = many<std::vector<DrawStatistics>>,
    .discretisation = a<Discretisation>, .warnings = many<Warning>, .timing = a<Timing>, .residuals = a<Residuals>,
    .paths = many<ImputedPath>, .sketches = many<PathSketch>, .options = a<FitOptions>,
    .typed_options = a<std::map<string, Words>>, .partial = a<bool>}),
  decltype(ResumableOptions{.folder = a<string>, .overwrite = a<bool>, .resume = a<bool>,
    .checkpoint_every = a<double>}),
  decltype(BridgeOptions{.model = a<ModelOptions>, .from = a<Numbers>, .to = a<Numbers>, .duration = a<double>,
    .sampling = a<SamplingOptions>, .burn_in = maybe<double>, .clock = maybe<double>, .paths = maybe<int>}),
  decltype(Marginal{.time = a<double>, .state = a<size_t>, .summary = a<Summary>, .draws = a<Matrix>}),
  decltype(BridgePath{.chain = a<int>, .draw = a<int>, .values = a<Matrix>, .coefficients = a<Matrix>}),
  decltype(BridgeResult{.model = a<ModelDescription>, .options = a<BridgeOptions>, .settings = a<SamplingOptions>,
    .clock_per_draw = a<double>, .proposed = a<double>, .accepted = a<double>, .marginals = many<Marginal>,
    .times = a<Numbers>, .paths = many<BridgePath>, .discretisation = a<Discretisation>, .warnings = many<Warning>,
    .timing = a<Timing>, .partial = a<bool>}),
  decltype(PointwiseOptions{.first_transition = a<size_t>, .transitions = maybe<size_t>, .thin = a<size_t>,
    .threads = a<int>}),
  decltype(ComparedRun{.name = a<string>, .model = a<ModelDescription>, .elpd = a<double>, .elpd_se = a<double>,
    .difference = a<double>, .difference_se = a<double>, .effective_parameters = a<double>, .draws = a<size_t>,
    .pareto_k_limit = a<double>, .unreliable = a<size_t>, .pointwise_elpd = a<Numbers>, .pareto_k = a<Numbers>,
    .fit_warnings = many<Warning>}),
  decltype(Comparison{.runs = many<ComparedRun>, .warnings = many<Warning>}),
  decltype(CompareOptions{.names = a<Words>, .threads = a<int>}),
  decltype(CrossingLevel{.level = a<double>, .state = a<string>}),
  decltype(ForecastOptions{.horizon = a<double>, .horizon_unit = a<string>, .steps = maybe<int>,
    .probabilities = a<Numbers>, .crossings = many<CrossingLevel>, .paths = a<int>, .kept_paths = a<int>,
    .seed = maybe<std::uint64_t>, .threads = a<int>}),
  decltype(StateForecast{.name = a<string>, .mean = a<Numbers>, .quantiles = a<Matrix>, .paths = a<Matrix>}),
  decltype(Crossing{.state = a<size_t>, .level = a<double>, .upwards = a<bool>, .probability = a<double>,
    .mcse = a<double>, .by_time = a<Numbers>}),
  decltype(SeriesForecast{.name = a<string>, .times = a<Numbers>, .dates = a<Words>, .states = many<StateForecast>,
    .crossings = many<Crossing>}),
  decltype(Forecast{.model = a<ModelDescription>, .time_unit = a<string>, .settings = a<ForecastOptions>,
    .series = many<SeriesForecast>, .warnings = many<Warning>}),
  decltype(SimulateOptions{.model = a<ModelOptions>, .from = a<Numbers>, .dt = a<double>, .steps = a<int>,
    .paths = a<int>, .seed = maybe<std::uint64_t>, .threads = a<int>}),
  decltype(Simulation{.data = a<Data>, .seed = a<std::uint64_t>}),
  decltype(DensityOptions{.sampler = a<string>, .start = a<Numbers>, .clock = a<double>, .seed = a<std::uint64_t>,
    .refresh_rate = maybe<double>}),
  decltype(TraceEvent{.time = a<double>, .coordinate = a<size_t>, .position = a<double>, .velocity = a<double>}),
  decltype(Trace{.dimension = a<size_t>, .clock = a<double>, .on_circles = a<bool>, .events = many<TraceEvent>}),
  decltype(TimeAverages{.mean = a<Numbers>, .variance = a<Numbers>})>);
// clang-format on

static_assert(std::derived_from<Error, std::runtime_error> && std::derived_from<InputError, Error> &&
              std::derived_from<RunError, Error> && std::derived_from<Cancelled, Error>);
static_assert(std::same_as<RunFiles, std::map<string, string>>);

const string kStored = "tests/release/stored/";
const ModelOptions kFixedModel{"ou", "", "", "", {}, {{"kappa", 1}, {"mu", 0}, {"sigma", 1}}};
const FitOptions kShortFit{{"ou"}, {"mu ~ normal(4, 2)"}, {{"sigma", 1}}, {2, 40, 20, 1, 1}, 1, true};

void check(bool holds, int line = __builtin_LINE()) {
  if (!holds) throw std::logic_error("the check on line " + std::to_string(line) + " fails");
}

bool has(const string& text, const string& phrase) { return text.find(phrase) != string::npos; }

void use_models_and_data() {
  check(!version().empty() && evaluate_constant("1/4") == 0.25);
  check(has(models_json(builtin_models(), prior_scales_legend()), "ckls"));
  check(has(models_table(builtin_models(), prior_scales_legend()), "ckls"));
  const Data data = read_data(kStored + "rates.csv", {.value = {"rate"}, .group = {"site"}});
  check(data.series.size() == 2 && has(inspection_json(data), "rate") && has(inspection_table(data), "rate"));
  std::istringstream text("t,x\n0,1\n1,2\n2,4\n");
  check(read_data(text, "a text").series.at(0).values == Matrix{{1, 2, 4}});
  try {
    read_data(kStored + "absent.csv");
    check(false);
  } catch (const InputError& error) {
    check(has(error.what(), "absent.csv"));
  }
  check(Error("cause").hint().empty() && RunError("cause", "cure").hint() == "cure");
}

void use_fits(const FitResult& stored, const string& folder) {
  size_t done = 0;
  const Callbacks callbacks{.progress = [&](const Progress& progress) { done = progress.done; },
                            .cancelled = [] { return false; }};
  const FitResult result = fit(stored.data, kShortFit, callbacks);
  check(done > 0 && fit(stored.data, kShortFit).parameters.at(0).draws == result.parameters.at(0).draws);
  for (const string& text : {report_json(stored), report_table(stored), report_html(stored), draws_csv(stored, 1)}) {
    check(has(text, "kappa"));
  }
  RunFolder(folder, true).save(stored);
  RunFolder(folder, true, {"notes.txt"}).add({{"notes.txt", "a note"}});
  check(load_run(folder).parameters.at(0).draws == stored.parameters.at(0).draws);
  for (const bool resume : {false, true}) {
    ResumableFit fitting({folder, !resume, resume, 60});
    check(fitting.resumes() == resume);
    fitting.save(resume ? fitting.run(stored.data, kShortFit) : fitting.run(stored.data, kShortFit, callbacks));
    check(load_run(folder).parameters.at(0).draws == result.parameters.at(0).draws);
  }

  const Comparison comparison = compare({stored, result}, {{"cir", "ou"}, 1}, callbacks);
  check(has(comparison_json(comparison), "elpd") && has(comparison_table(compare({stored, result})), "run 2"));
  check(pointwise_log_likelihood(result, {1, 3, 10, 1}, callbacks).at(0).size() == 3);
  check(pointwise_log_likelihood(result).size() == 40);

  const ForecastOptions ahead{6, "month", 2, {0.5}, {{5, "x"}}, 50, 2, 1, 1};
  const Forecast outlook = forecast(stored, ahead, callbacks);
  check(forecast_json(outlook) == forecast_json(forecast(stored, ahead)));
  for (const string& text :
       {forecast_table(outlook), forecast_csv(outlook), forecast_paths_csv(outlook), forecast_html(outlook, stored)}) {
    check(has(text, "rate"));
  }
}

void use_a_chain(const Data& data) {
  Chain first(data, kShortFit);
  Chain chain(std::move(first));
  chain = Chain(data, kShortFit, 1, Callbacks{});
  chain.sweep();
  chain.update_paths();
  const Numbers values{0.5, 0.75, 1};
  chain.set_parameters(values);
  check(chain.names().size() == 3 && std::abs(chain.parameters().at(0) - 0.5) < 1e-9);
  check(std::isfinite(chain.log_likelihood(values)));
  check(chain.paths(6).at(0).times.size() > chain.paths().at(0).times.size());
}

void use_paths(const string& folder) {
  const SamplingOptions sampling{.chains = 1, .draws = 10, .seed = 1, .sampler = "zigzag", .level = 1};
  const BridgeOptions options{kFixedModel, {0}, {1}, 2, sampling, 20, 100, 3};
  const BridgeResult result = bridge(options, Callbacks{});
  check(result.paths.size() == 3 && bridge(options).paths.at(0).values == result.paths[0].values);
  check(has(report_json(result), "marginals") && has(report_table(result), "mean") && has(report_html(result), "<svg"));
  RunFolder(folder, true).save(run_files(result));
  check(std::filesystem::exists(folder + "/coefficients.csv"));
  check(trace(options).at(0).dimension == 3);

  const SimulateOptions forward{kFixedModel, {0}, 0.5, 4, 1, 1, 1};
  string text;
  write_csv(simulate(forward), [&](std::string_view piece) { text += piece; });
  check(text.starts_with("time,x\n0,0\n") && simulate(forward, Callbacks{}).seed == 1);
}

void use_a_density() {
  using Point = Density::Point;
  const Density normal{.dimension = 1,
                       .derivative = [](Point x, size_t i) { return x[i]; },
                       .energy = [](Point x) { return x[0] * x[0] / 2; },
                       .bound = [](Point lower, Point upper, size_t i) { return std::pair(lower[i], upper[i]); },
                       .estimate = [](Point x, size_t i, double /*uniform*/) { return x[i]; },
                       .neighbours = {{}},
                       .gaussian = true};
  const DensityOptions options{"zigzag", {0}, 4000, 1, std::nullopt};
  const Trace events = trace(normal, options);
  // Both bounds are over 5 Monte Carlo errors.
  check(std::abs(time_averages(events).mean.at(0)) < 0.2 && std::abs(time_averages(events, 10).variance[0] - 1) < 0.3);
  check(even_draws(events, 5).size() == 5 && even_draws(events, 5, 10).size() == 5);
  check(even_draws(normal, options, 5, 10).size() == 5);
}

}  // namespace

int main(int count, char** words) try {
  check(count == 2);
  const FitResult stored = load_run(kStored + "finished");
  use_models_and_data();
  use_fits(stored, words[1]);
  use_a_chain(stored.data);
  use_paths(words[1]);
  use_a_density();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
