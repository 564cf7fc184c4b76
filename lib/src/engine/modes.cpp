#include "engine/modes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace bridgefit {
namespace {

constexpr std::size_t kSegmentsInATry = 256;
constexpr std::size_t kSegmentsInAScan = 4096;
constexpr std::size_t kTries = 12;
constexpr std::size_t kMostTries = 96;
constexpr int kMostSteps = 80;
constexpr std::size_t kMostPolished = 8;
constexpr std::size_t kMostPairedParameters = 8;
// In log units: how far below the best a try is still polished, and a peak is still kept.
constexpr double kPromising = 12;
constexpr double kHeavy = 4;

// Climbs a posterior.
class Climber {
 public:
  Climber(Objective likelihood, const ParameterSpace& space)
      : likelihood_(std::move(likelihood)), space_(space), size_(space.size()), scales_(prior_scales(space)) {}

  double height(const std::vector<double>& free) const {
    const std::vector<double> parameters = space_.constrained(free);
    std::vector<double> gradient(size_);
    const double prior = space_.log_prior(parameters, gradient);
    return std::isfinite(prior) ? prior + likelihood_.value(parameters) : -kInfinity;
  }

  // Takes the best of each coordinate's choices in turn, twice over.
  void choose(const std::vector<std::size_t>& indices, const std::vector<std::vector<double>>& choices,
              std::vector<double>& point) const {
    double best = height(point);
    for (std::size_t turn = 0; turn < (indices.size() > 1 ? 2 : 1) * indices.size(); ++turn) {
      const std::size_t index = indices[turn % indices.size()];
      std::vector<double> tried = point;
      for (const double value : choices[index]) {
        tried[index] = value;
        const double reached = height(tried);
        if (!(reached > best + 0.1)) continue;
        best = reached;
        point[index] = value;
      }
    }
  }

  std::optional<Mode> climb(const std::vector<double>& start) const {
    Mode mode{start, Matrix(size_), height(start)};
    for (std::size_t i = 0; i < size_; ++i) {
      mode.basis(i, i) = scales_[i];
      mode.log_volume += std::log(scales_[i]);
    }
    if (!std::isfinite(mode.log_density)) return std::nullopt;
    for (int step = 0;; ++step) {
      const std::vector<double> slope = whiten(mode);
      const double gain = std::inner_product(slope.begin(), slope.end(), slope.begin(), 0.0);
      if (!std::isfinite(gain + mode.log_volume)) return std::nullopt;
      if (step == kMostSteps || gain < 0.01 || !search_line(mode, slope)) return mode;
    }
  }

 private:
  std::vector<double> prior_slope(const std::vector<double>& free) const {
    std::vector<double> gradient(size_);
    space_.log_prior(space_.constrained(free), gradient);
    return gradient;
  }

  // The prior's curvature along one coordinate, but at least enough to keep a step within the prior's reach.
  double prior_curvature(std::vector<double> free, std::size_t index, double slope) const {
    const double spread = scales_[index];
    free[index] += 1e-3 * spread;
    return std::max(0.01 / (spread * spread), (slope - prior_slope(free)[index]) / (1e-3 * spread));
  }

  // Turns the basis so that the information is the identity, and gives the gradient in it.
  std::vector<double> whiten(Mode& mode) const {
    const std::vector<double> parameters = space_.constrained(mode.centre);
    Matrix moves = mode.basis;
    for (std::size_t i = 0; i < size_ * size_; ++i)
      moves.entries()[i] *= space_.slope(i / size_, parameters[i / size_]);
    auto [gradient, information] = likelihood_.expand(parameters, moves);
    const std::vector<double> slope = prior_slope(mode.centre);
    Matrix total = information;
    for (std::size_t i = 0; i < size_; ++i) {
      const std::span<const double> row = mode.basis.entries().subspan(i * size_, size_);
      total.add_outer(row, prior_curvature(mode.centre, i, slope[i]));
      for (std::size_t j = 0; j < size_; ++j) gradient[j] += slope[i] * row[j];
    }
    Matrix scaling(size_);
    for (std::size_t i = 0; i < size_; ++i) scaling(i, i) = 1 / std::sqrt(total(i, i));
    const Matrix root = power_of(scaling * total * scaling, -0.5);
    const Matrix turn = scaling * root;
    const Spectrum spectrum = spectrum_of(root);
    for (std::size_t i = 0; i < size_; ++i) mode.log_volume += std::log(scaling(i, i) * spectrum.values[i]);
    mode.basis = mode.basis * turn;
    mode.information = transposed(turn) * information * turn;
    std::vector<double> turned(size_);
    turn.apply_transposed(gradient, turned);
    return turned;
  }

  // Halves the step until it gains, or doubles it while it does.
  bool search_line(Mode& mode, const std::vector<double>& slope) const {
    std::vector<double> direction(size_);
    mode.basis.apply(slope, direction);
    double length = 1;
    for (std::size_t i = 0; i < size_; ++i) {
      length = std::min(length, (space_.is_bounded(i) ? 2 : scales_[i]) / std::abs(direction[i]));
    }
    const std::vector<double> origin = mode.centre;
    const auto gains = [&](double distance) {
      std::vector<double> point = origin;
      for (std::size_t i = 0; i < size_; ++i) point[i] += distance * direction[i];
      const double reached = height(point);
      if (!(reached > mode.log_density)) return false;
      mode.centre = point;
      mode.log_density = reached;
      return true;
    };
    if (gains(length)) {
      for (int doublings = 0; doublings < 3 && gains(2 * length); ++doublings) length *= 2;
      return true;
    }
    for (int halvings = 0; halvings < 25; ++halvings) {
      if (gains(length /= 2)) return true;
    }
    return false;
  }

  Objective likelihood_;
  const ParameterSpace& space_;
  std::size_t size_;
  std::vector<double> scales_;  // of the priors
};

// Two peaks are one unless the straight way between them is long and dips.
bool same_peak(const Climber& climber, const Mode& first, const Mode& second) {
  const Matrix covariance = first.basis * transposed(first.basis);
  std::vector<double> middle;
  bool near = true;
  for (std::size_t i = 0; i < first.centre.size(); ++i) {
    near &= std::pow(first.centre[i] - second.centre[i], 2) < 9 * covariance(i, i);
    middle.push_back((first.centre[i] + second.centre[i]) / 2);
  }
  return near || climber.height(middle) > std::min(first.log_density, second.log_density) - 2;
}

// Keeps the earlier of two peaks that are about as heavy, since the first tries take positive values.
std::vector<Mode> distinct_peaks(const Climber& climber, std::vector<Mode> modes, double margin, bool by_mass) {
  const auto weight = [&](const Mode& mode) { return mode.log_density + (by_mass ? mode.log_volume : 0); };
  std::vector<Mode> peaks;
  while (!modes.empty()) {
    auto best = modes.begin();
    for (auto other = modes.begin(); other != modes.end(); ++other) {
      if (weight(*other) > weight(*best) + 0.1) best = other;
    }
    const auto is_same = [&](const Mode& peak) { return same_peak(climber, peak, *best); };
    if (!peaks.empty() && weight(*best) < weight(peaks.front()) - margin) break;
    if (std::none_of(peaks.begin(), peaks.end(), is_same)) peaks.push_back(*best);
    modes.erase(best);
  }
  return peaks;
}

// The peak with the signs of one or two parameters turned, where that is about as high. Tries can miss such a symmetry.
std::vector<Mode> mirror_images(const Climber& climber, const ParameterSpace& space, const Mode& peak) {
  std::vector<Mode> images;
  const std::size_t reach = space.size() <= kMostPairedParameters ? space.size() : 1;
  for (std::size_t first = 0; first < space.size(); ++first) {
    for (std::size_t second = first; second < std::min(first + reach, space.size()); ++second) {
      if (space.is_bounded(first) || space.is_bounded(second)) continue;
      std::vector<double> image = peak.centre;
      for (const std::size_t index : {first, second}) image[index] = -peak.centre[index];
      if (!(climber.height(image) > peak.log_density - kHeavy) ||
          same_peak(climber, peak, {image, {}, peak.log_density}))
        continue;
      if (const std::optional<Mode> mode = climber.climb(image)) images.push_back(*mode);
    }
  }
  return images;
}

}  // namespace

ModeSearch::ModeSearch(const Sde& sde, const Segments& segments, const Scales& scales, const Monitor& monitor)
    : sde_(sde), likelihood_(sde, segments, monitor) {
  few_.stride = (segments.size() + kSegmentsInATry - 1) / kSegmentsInATry;
  // Segments far shorter than the relaxation time are joined, or the few would say nothing of the drift.
  const double fitting = 0.2 / (scales.at("rate") * scales.at("step"));
  few_.length = static_cast<std::size_t>(std::max(1.0, std::min(fitting, static_cast<double>(few_.stride))));
  many_.stride = (segments.size() + kSegmentsInAScan - 1) / kSegmentsInAScan;
  const ReferencePoint reference = reference_of(segments);
  std::vector<std::pair<Expr, Interval>> ranges;
  for (std::size_t state = 0; state < sde.states.size(); ++state)
    ranges.emplace_back(sde.states[state], reference.hull[state]);
  std::vector<Expr> formulas = sde.drift;
  formulas.push_back(sde.diffusion);
  frequencies_ = frequencies_of(sde, formulas, ranges);
}

// Each try first takes the best values for the diffusion, as if there were no drift. Every other one does so for the
// drift; the rest climb from where the priors put them, and so reach peaks that are not the nearest.
std::vector<Mode> ModeSearch::first_peaks(const ParameterSpace& space,
                                          const std::map<std::size_t, double>& hints) const {
  const Climber climber(objective(few_), space);
  const Climber driftless(objective({few_.stride, few_.length, true}), space);
  std::vector<std::vector<double>> choices(space.size());
  std::array<std::vector<std::size_t>, 2> indices;
  for (std::size_t index = 0; index < space.size(); ++index) {
    for (const double share : {0.5, 0.3, 0.7, 0.15, 0.85, 0.03, 0.97})
      choices[index].push_back(space.unconstrained(index, space.quantile(index, share)));
    indices.at(depends_on(sde_.diffusion, sde_.parameters[index]) ? 0 : 1).push_back(index);
  }
  std::vector<Mode> peaks;
  const auto climb = [&](const std::vector<double>& start) {
    if (std::optional<Mode> mode = climber.climb(start)) peaks.push_back(std::move(*mode));
  };
  Tries tries = spread_tries(space, kMostTries);
  tries.front() = central_try(space, {});
  if (!hints.empty()) climb(central_try(space, hints));
  for (std::size_t attempt = 0; attempt < tries.size() && peaks.size() < kTries; ++attempt) {
    std::vector<double>& start = tries[attempt];
    driftless.choose(indices[0], choices, start);
    if (attempt % 2 == 0 || !std::isfinite(climber.height(start))) climber.choose(indices[1], choices, start);
    climb(start);
  }
  return distinct_peaks(climber, peaks, kPromising, false);
}

std::vector<Mode> ModeSearch::find(const ParameterSpace& space, const std::map<std::size_t, double>& hints) const {
  std::vector<Mode> peaks = first_peaks(space, hints);
  const Climber climber(objective(many_), space);
  const LogDensities heights = [&](const Tries& tries) {
    std::vector<double> values;
    for (const std::vector<double>& point : tries) values.push_back(climber.height(point));
    return values;
  };
  for (std::size_t turn = 0; turn < kScans * frequencies_.size() && !peaks.empty(); ++turn) {
    Tries tries = scan_frequency(space, frequencies_[turn % frequencies_.size()], peaks.front().centre, heights);
    for (const Mode& peak : std::exchange(peaks, {})) tries.push_back(peak.centre);
    for (const std::vector<double>& point : tries) {
      if (std::optional<Mode> mode = climber.climb(point)) peaks.push_back(std::move(*mode));
    }
    peaks = distinct_peaks(climber, peaks, kPromising, false);
  }
  peaks.resize(std::min(peaks.size(), kMostPolished));
  Tries starts;
  for (const Mode& peak : peaks) starts.push_back(peak.centre);
  std::vector<Mode> modes = peaks_from(objective({}), space, starts);
  if (!modes.empty()) return modes;
  const std::vector<double> parameters =
      space.constrained(peaks.empty() ? central_try(space, hints) : peaks.front().centre);
  throw InputError("found no parameters at which the model fits every row. At " + sde_.assignments(parameters) + ", " +
                       likelihood_.failure(parameters),
                   "check the formulas against that row, or give values that suit it with --init");
}

Objective ModeSearch::objective(QuasiLikelihood::Sample sample) const {
  return {[=, this](std::span<const double> parameters) { return likelihood_.value(parameters, sample); },
          [=, this](std::span<const double> parameters, const Matrix& basis) {
            return likelihood_.expand(parameters, basis, sample);
          }};
}

std::vector<Mode> peaks_from(const Objective& likelihood, const ParameterSpace& space, const Tries& starts) {
  const Climber climber(likelihood, space);
  std::vector<Mode> modes;
  for (const std::vector<double>& start : starts) {
    if (const std::optional<Mode> mode = climber.climb(start)) modes.push_back(*mode);
  }
  modes = distinct_peaks(climber, modes, kHeavy, true);
  if (modes.size() != 1) return modes;
  for (Mode& image : mirror_images(climber, space, modes.front())) modes.push_back(std::move(image));
  return distinct_peaks(climber, modes, kHeavy, true);
}

}  // namespace bridgefit
