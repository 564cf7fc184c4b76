// Geweke's (2004) successive-conditional test. Given the shared parameters, all else is drawn anew from the model, and
// then updated given the data. The parameters must keep their prior, and the rest its law.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "engines/hidden/chain.hpp"
#include "sampler/convergence.hpp"

namespace bridgefit {
namespace {

using Vector = std::vector<double>;

constexpr double kPriorSd = 0.3;  // of each coordinate, about 0
constexpr std::uint32_t kSteps = 2;

// The observations are y ~ normal(signal(x), tau).
double signal(double x) { return x + x * x / 2; }

struct Design {
  std::string equations;
  std::size_t series;
  std::size_t rows;
  double gap;
};

// Its rows are close, so a path remembers far more than a piece's buffer.
const Design kLong{"dx = (a*x - x^3) dt + s*sqrt(1 + x^2/4) dW; observe y ~ normal(x + x^2/2, 3*tau)", 1, 100, 0.04};
const Design kPanel{
    "dx = (m - k*x - x^3/4) dt + s dW; observe y ~ normal(x + x^2/2, 3*tau);"
    "vary m ~ normal(0, a); vary k ~ gamma(2, 2*a)",
    3, 8, 0.2};

Data blank_data(const Design& design) {
  Series series{.values = {{}}};
  for (std::size_t row = 0; row < design.rows; ++row) {
    series.times.push_back(design.gap * static_cast<double>(row));
    series.values[0].push_back(std::sin(series.times.back()));
  }
  return {.series = std::vector(design.series, series), .value_columns = {"y"}};
}

class Joint {
 public:
  explicit Joint(const Design& design)
      : setup_(make_state_space({.equations = design.equations + "; start x ~ normal(0, 0.7)"},
                                {"a ~ lognormal(0, 0.3)", "s ~ lognormal(0, 0.3)", "tau ~ lognormal(0, 0.3)"}),
               blank_data(design)),
        steps_(design.series * (design.rows - 1), kSteps),
        latents_(on_data()),
        paths_(design.series),
        path_step_(programs_, design.series) {}

  // Gives the parameters a proposal of their own, which most updates then take.
  void tune() {
    for (int round = 1; round <= 600; ++round) {
      redraw();
      shared_.update(latents_, true, true, random_);
      if (round % 150 == 0) shared_.close_window(true);
    }
  }

  // Gives the share of the parameters' updates that were proposals.
  double check_gibbs(int rounds, int sweeps) {
    return check(rounds, [&] {
      for (int sweep = 0; sweep < sweeps; ++sweep) {
        path_step_.update(walkers_, latents_, point(), StreamKey(random_()), false);
        if (programs_.varying.count > 0)
          update_population(walkers_, latents_, Measure::kPath, point(), StreamKey(random_()));
      }
      return shared_.update(latents_, true, false, random_).leapfrog_steps == 0 ? 1.0 : 0.0;
    });
  }

  // Gives the mean chance of acceptance. New data need a new pool, and 48 proposals go on into a second.
  double check_joint_step(int rounds) {
    return check(rounds, [&] {
      const double log_density = shared_.update(latents_, true, false, random_).log_density;
      JointStep step(programs_, setup_.space, paths_.size(), Measure::kPath, StreamKey(random_()), {});
      step.proposals = 48;
      return step.update(shared_, latents_, log_density, random_).accept_stat;
    });
  }

 private:
  // Each mean must be within 4 Monte Carlo errors of 0. Gives the mean of what the update gives.
  double check(int rounds, const std::function<double()>& update) {
    std::map<std::string, Vector> values;
    double sum = 0;
    for (int round = 0; round < rounds; ++round) {
      redraw();
      const std::map<std::string, double> before = statistics();
      sum += update();
      for (const auto& [name, value] : statistics()) values["change of " + name].push_back(value - before.at(name));
      for (std::size_t i = 0; i < point().size(); ++i) {
        values[setup_.model.names[i]].push_back(point()[i] / kPriorSd);
        values[setup_.model.names[i] + " squared"].push_back(std::pow(point()[i] / kPriorSd, 2) - 1);
      }
    }
    for (const auto& entry : values) {
      const Summary summary = summarise({entry.second});
      INFO(entry.first);
      CHECK(std::abs(summary.mean) / summary.mcse_mean < 4);
    }
    return sum / rounds;
  }

  const Vector& point() const { return shared_.point(); }
  double parameter(const std::string& name) const { return std::exp(point()[setup_.model.parameter_index(name, "")]); }
  Latents on_data() const { return {programs_, std::make_shared<Timeline>(programs_, setup_.panel, steps_)}; }
  double state_at(std::span<const double> path, std::size_t series, std::size_t row) const {
    const Timeline& timeline = *latents_.timeline;
    return path[(timeline.stage_at(series, row) - timeline.first_stage(series)) * programs_.path_width() + 1];
  }

  void enter_with(Walker& walker, std::size_t series, const Vector& numbers) {
    if (programs_.varying.count > 0) {
      walker.select(series);
      walker.machine.broadcast(programs_.numbers, &numbers[2 * series]);
      walker.run(programs_.absorb_numbers);
      walker.machine.get_lane(programs_.innovations, 0, &latents_.series_innovations[2 * series]);
    }
    walker.enter(series);
  }

  // Without a guide, standard normal innovations give a path of the discretised model.
  void draw_paths_and_data(const Vector& numbers) {
    std::ranges::generate(latents_.innovations, [&] { return random_.normal(); });
    walkers_.for_each_series(latents_, point(), [&](Walker& walker, std::size_t series) {
      enter_with(walker, series, numbers);
      const Vector no_guide(walker.stages() * programs_.guide_width());
      paths_[series].resize(walker.stages() * programs_.path_width());
      walker.attach(kGuideStream, no_guide.data(), programs_.guide_width());
      walker.attach(kPathStream, paths_[series].data(), programs_.path_width());
      walker.scan(programs_.trace);
      Vector& cells = setup_.panel.series[series].cells[0];
      for (std::size_t row = 0; row < cells.size(); ++row)
        cells[row] = signal(state_at(paths_[series], series, row)) + 3 * parameter("tau") * random_.normal();
    });
  }

  // The guides are fitted to the data alone, and know nothing of the truth.
  void redraw() {
    Vector numbers;
    while (numbers.size() < latents_.series_innovations.size()) {
      numbers.push_back(parameter("a") * random_.normal());
      numbers.push_back(std::log((random_.exponential() + random_.exponential()) / (2 * parameter("a"))));
    }
    draw_paths_and_data(numbers);
    latents_ = on_data();
    if (!numbers.empty()) settle_population(walkers_, latents_, centre_, Vector(centre_.size(), kPriorSd));
    find_reference(walkers_, latents_, centre_);
    walkers_.for_each_series(latents_, point(), [&](Walker& walker, std::size_t series) {
      enter_with(walker, series, numbers);
      walker.attach(kPathStream, paths_[series].data(), programs_.path_width());
      walker.own(kGuideStream, programs_.guide_width(), false);
      walker.scan(programs_.guide, true);
      walker.scan(programs_.absorb);
    });
  }

  std::map<std::string, double> statistics() {
    std::map<std::string, double> sums;
    walkers_.for_each_series(latents_, point(), [&](Walker& walker, std::size_t series) {
      walker.enter(series);
      const std::span<const double> path = walker.trace();
      const Vector& cells = setup_.panel.series[series].cells[0];
      for (std::size_t row = 0; row < cells.size(); ++row) {
        const double x = state_at(path, series, row);
        sums["x"] += x;
        sums["x squared"] += x * x;
        sums["the squared residuals"] += std::pow((cells[row] - signal(x)) / parameter("tau"), 2);
      }
      for (std::size_t stage = kEnter + 1; stage < walker.stages(); ++stage)
        sums["the squared noises"] += std::pow(path[stage * programs_.path_width() + 2], 2);
      for (std::size_t i = 0; i < programs_.varying.count; ++i) {
        const double number = *walker.machine.at(programs_.numbers, i);
        sums[setup_.model.varying[i].name] += number;
        sums[setup_.model.varying[i].name + " squared"] += number * number;
      }
    });
    return sums;
  }

  Random random_{1};
  Setup setup_;
  const Programs& programs_ = *setup_.programs;
  std::vector<std::uint32_t> steps_;
  Latents latents_;
  std::vector<Vector> paths_;
  Vector centre_ = Vector(setup_.space.size());
  Walkers walkers_{programs_, setup_.space, kGroup, {}};
  Walkers proposers_{programs_, setup_.space, 16, {}};
  PathStep path_step_;
  SharedStep shared_{
      setup_.space, {}, {}, walkers_, proposers_, Measure::kPath, centre_, Matrix(centre_.size(), kPriorSd / 2)};
};

TEST_CASE("hidden Geweke: the pieces of a long path, and NUTS") {
  with_threads(1, [] { CHECK(Joint(kLong).check_gibbs(2000, 3) == 0); });
}

TEST_CASE("hidden Geweke: whole paths, varying parameters, and independent proposals") {
  with_threads(1, [] {
    Joint joint(kPanel);
    joint.tune();
    CHECK(joint.check_gibbs(5000, 2) > 0.5);
  });
}

TEST_CASE("hidden Geweke: the joint step") {
  with_threads(1, [] {
    Joint joint(kPanel);
    joint.tune();
    CHECK(joint.check_joint_step(5000) > 0.1);
  });
}

}  // namespace
}  // namespace bridgefit
