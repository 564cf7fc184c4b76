// How fits of equations grow with the rows, the series and the threads, and what time and inputs cost.
#include <fmt/format.h>
#include <hwy/targets.h>

#include <cmath>

#include "bench/bench.hpp"
#include "bridgefit/simulate.hpp"

namespace bridgefit::bench {
namespace {

const std::string kNoisyWell = "dx = a*(x - x^3) dt + s dW; start x ~ normal(0, 1); observe y ~ normal(x, tau)";
const std::string kSubjects =
    "dx = a*(m - x) dt + s dW; vary m ~ normal(0, spread); start x ~ normal(m, 1); observe y ~ normal(x, tau)";

Data made_from(const std::string& equations, const std::map<std::string, double>& values, int rows, int series = 1) {
  return simulate({.model = {.fix = values, .equations = equations},
                   .dt = 0.2,
                   .steps = rows - 1,
                   .paths = series,
                   .seed = 1})
      .data;
}

// The number of sweeps and the grid are set, since a longer series may choose others.
double seconds_to_fit(const std::string& equations, const Data& data, int threads = 1) {
  const SamplingOptions sampling{
      .chains = 1, .warmup = 50, .draws = 50, .sweeps = 1, .seed = 1, .threads = threads, .level = 1};
  return seconds_of([&] { fit(data, {.model = {.equations = equations}, .sampling = sampling}); });
}

double long_fit(int rows) {
  return seconds_to_fit(kNoisyWell, made_from(kNoisyWell, {{"a", 1}, {"s", 0.7}, {"tau", 0.2}}, rows));
}

double wide_fit(int series, int threads = 1) {
  return seconds_to_fit(kSubjects,
                        made_from(kSubjects, {{"a", 1}, {"s", 0.7}, {"tau", 0.2}, {"spread", 1}}, 10, series), threads);
}

void print_growth(const std::string& name, const std::array<double, 3>& seconds) {
  std::array<double, 3> bytes{};
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    bytes.at(i) = peak_memory_of(name + std::to_string(i));
    fmt::print("{} times the {}: {:.2f} s, {:.0f} MB\n", std::pow(10, i), name, seconds.at(i), bytes.at(i) / 1e6);
  }
  print_figure("100 times the " + name + ": time", seconds[2] / seconds[0], 125, true);
  print_figure("100 times the " + name + ": memory", bytes[2] / bytes[0], 125, true);
}

void hidden_growth() {
  print_growth("rows", {long_fit(1000), long_fit(10'000), long_fit(100'000)});
  const double widest = wide_fit(10'000);
  print_growth("series", {wide_fit(100), wide_fit(1000), widest});
  print_figure("10,000 series: two threads over one", widest / wide_fit(10'000, 2), 1.7);
}

double seconds_a_draw(const Data& data, const std::string& equations) {
  const FitResult result = fit(data, {.model = {.equations = equations}, .sampling = {.seed = 1, .threads = 1}});
  return result.timing.sampling_seconds / least_ess(result);
}

void forcing() {
  for (const auto& [name, drift, noise] : {std::array<std::string, 3>{"ou", "k*(m - x)", "s"},
                                           {"cir", "k*(m - x)", "s*sqrt(x)"},
                                           {"double-well", "k*x*(m - x^2)", "s"}}) {
    Data data = workload(name).data;
    const auto with = [&, drift = drift, noise = noise](const std::string& term) {
      return fmt::format("dx = ({}{}) dt + {} dW; observe {} = x", drift, term, noise, data.value_columns.front());
    };
    const double plain = seconds_a_draw(data, with(""));
    print_figure(name + ": an effective draw with a term in t", seconds_a_draw(data, with(" + b*x*sin(t)")) / plain, 10,
                 true);
    data.input_columns = {"u"};
    std::vector<double>& input = data.series[0].inputs.emplace_back();
    for (const double time : data.series[0].times) input.push_back(std::sin(time));
    print_figure(name + ": an effective draw with an input",
                 seconds_a_draw(data, "input u; " + with(" + b*x*u")) / plain, 10, true);
  }
}

void hidden_parallelism() {
  const Data data = made_from(kNoisyWell, {{"a", 1}, {"s", 0.7}, {"tau", 0.2}}, 300);
  const auto default_fit = [&](int threads) {
    return seconds_of(
        [&] { fit(data, {.model = {.equations = kNoisyWell}, .sampling = {.seed = 1, .threads = threads}}); });
  };
  print_figure("a default fit: two threads over one", default_fit(1) / default_fit(2), 1.8);
  const double with_vectors = seconds_to_fit(kNoisyWell, data);
  hwy::SetSupportedTargetsForTest(HWY_SCALAR | HWY_EMU128);
  print_figure("compiled vectors over interpreted scalars", seconds_to_fit(kNoisyWell, data) / with_vectors, 3);
  hwy::SetSupportedTargetsForTest(0);
}

const Benchmark kHiddenLanes("hidden", "vectors and threads under noise", hidden_parallelism);
const MemoryJob kRows0("rows0", [] { long_fit(1000); });
const MemoryJob kRows1("rows1", [] { long_fit(10'000); });
const MemoryJob kRows2("rows2", [] { long_fit(100'000); });
const MemoryJob kSeries0("series0", [] { wide_fit(100); });
const MemoryJob kSeries1("series1", [] { wide_fit(1000); });
const MemoryJob kSeries2("series2", [] { wide_fit(10'000); });
const Benchmark kGrowth("growth", "fits of equations against the rows, the series and the threads", hidden_growth);
const Benchmark kForcing("forcing", "the cost of a term in t, or of an input, for one exact state", forcing);

}  // namespace
}  // namespace bridgefit::bench
