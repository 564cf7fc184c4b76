#include "sampler/mixture.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "support/statistics.hpp"

namespace bridgefit {
namespace {

constexpr int kFreedom = 8;
constexpr double kWideShare = 0.05;
constexpr double kWidening = 3;

constexpr std::size_t kMostComponents = 16;
constexpr std::size_t kMostRounds = 24;
constexpr std::size_t kLeastRounds = 5;
constexpr double kGoodStickiness = 2;
constexpr double kSearchingCover = 0.3;
constexpr double kFinalCover = 0.1;
// Points weigh by this power of their ratio to the mixture too, since a chain sticks where that is high.
constexpr double kThinnessPower = 0.4;

// Of Student's standard density, at its centre.
double log_peak(std::size_t dimension) {
  const double half = static_cast<double>(dimension) / 2;
  return std::log(std::tgamma(kFreedom / 2.0 + half) / std::tgamma(kFreedom / 2.0)) -
         half * std::log(kFreedom * std::numbers::pi);
}

// The factor that makes normal draws Student's.
double student_width(Random& random) {
  double product = 1;
  for (int pair = 0; pair < kFreedom / 2; ++pair) product *= random.uniform();
  return std::sqrt(kFreedom / (-2 * std::log(product)));
}

double log_sum(double left, double right) {
  const auto [least, most] = std::minmax(left, right);
  return least == -kInfinity ? most : most + std::log1p(std::exp(least - most));
}

// Weights that add up to their effective number.
Values weights_of(const Values& logs, double power) {
  const double highest = std::ranges::max(logs);
  Values weights;
  for (const double value : logs) weights.push_back(std::exp(power * (value - highest)));
  const double factor = sum_of(weights) / dot(weights, weights);
  for (double& weight : weights) weight *= factor;
  return weights;
}

}  // namespace

double Mixture::Component::whiten(const Point& point, Point& scores) const {
  scores.assign(point.size(), 0);
  for (std::size_t row = 0; row < point.size(); ++row) {
    for (std::size_t column = 0; column < point.size(); ++column)
      scores[row] += inverse(row, column) * (point[column] - centre[column]);
  }
  return dot(scores, scores);
}

double Mixture::Component::log_density(double squared_distance) const {
  const auto dimension = static_cast<double>(centre.size());
  const auto student = [&](double width) {
    return -(kFreedom + dimension) / 2 * std::log1p(squared_distance / (kFreedom * width * width)) -
           dimension * std::log(width);
  };
  return std::log(weight) - log_volume +
         log_sum(std::log(1 - kWideShare) + student(1), std::log(kWideShare) + student(kWidening));
}

void Mixture::add(double weight, const Point& centre, Matrix root) {
  constexpr double kStep = 1e-3;
  for (std::size_t i = 0; size() == 0 && i < centre.size(); ++i) {
    const std::span<const double> row = root.entries().subspan(i * centre.size(), centre.size());
    const Margin own{centre[i], std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0))};
    cover_.push_back({own, own});
  }
  const Point straight = warp_.undone(centre);
  for (std::size_t column = 0; column < centre.size() && !warp_.is_identity(); ++column) {
    Point moved = centre;
    for (std::size_t i = 0; i < centre.size(); ++i) moved[i] += kStep * root(i, column);
    moved = warp_.undone(moved);
    for (std::size_t i = 0; i < centre.size(); ++i) root(i, column) = (moved[i] - straight[i]) / kStep;
  }
  add_straight(weight, straight, root);
}

void Mixture::add_straight(double weight, Point centre, const Matrix& root) {
  const auto [inverse, log_volume] = inverse_of(root);
  components_.push_back({weight, std::move(centre), root, inverse, log_volume});
}

void Mixture::cover(const Point& centres, const Point& scales) {
  for (std::size_t i = 0; i < centres.size(); ++i) cover_[i][1] = {centres[i], scales[i]};
}

// A funnel takes about two coordinates.
double Mixture::prior_chance() const { return 2 / (static_cast<double>(cover_.size()) + 1); }

const Mixture::Component& Mixture::choose(Random& random) const {
  double rest = 0;
  for (const Component& component : components_) rest += component.weight;
  rest *= random.uniform();
  for (const Component& component : components_) {
    if ((rest -= component.weight) <= 0) return component;
  }
  return components_.back();
}

Mixture::Point Mixture::draw(Random& random) const {
  if (random.uniform() < cover_share_) {
    Point point;
    for (const std::array<Margin, 2>& margins : cover_) {
      const auto [centre, scale] = margins.at(random.uniform() < prior_chance() ? 1 : 0);
      const double width = student_width(random);
      point.push_back(centre + scale * width * random.normal());
    }
    return warp_.undone(point);
  }
  const Component& component = choose(random);
  double width = student_width(random);
  if (random.uniform() < kWideShare) width *= kWidening;
  Point scores(component.centre.size());
  for (double& score : scores) score = width * random.normal();
  Point point(scores.size());
  component.root.apply(scores, point);
  std::ranges::transform(point, component.centre, point.begin(), std::plus());
  return point;
}

double Mixture::log_density(const Point& point) const {
  Point scores;
  double sum = -kInfinity;
  double total_weight = 0;
  for (const Component& component : components_) {
    sum = log_sum(sum, component.log_density(component.whiten(point, scores)));
    total_weight += component.weight;
  }
  Point own(point.size());
  double covering = static_cast<double>(point.size()) * log_peak(1) + warp_.apply(point, own);
  for (std::size_t i = 0; i < cover_.size(); ++i) {
    const auto density = [&](const Margin& margin) {
      const double score = (own[i] - margin.centre) / margin.scale;
      return std::pow(1 + score * score / kFreedom, -(kFreedom + 1) / 2.0) / margin.scale;
    };
    covering += std::log(std::lerp(density(cover_[i][0]), density(cover_[i][1]), prior_chance()));
  }
  return log_sum(std::log((1 - cover_share_) / total_weight) + log_peak(point.size()) + sum,
                 std::log(cover_share_) + covering);
}

Mixture::Point Mixture::step_from(const Point& point, Random& random) const {
  const Component& component = components_[random() % size()];
  Point scores(point.size());
  for (double& score : scores) score = 2 / std::sqrt(static_cast<double>(point.size())) * random.normal();
  Point next(point.size());
  component.root.apply(scores, next);
  std::ranges::transform(next, point, next.begin(), std::plus());
  return next;
}

// Each component works in its own coordinates, in which its present shape counts as a few points more.
void Mixture::refit(const std::vector<Point>& points, const Values& weights) {
  const std::size_t dimension = points.front().size();
  const auto trust = static_cast<double>(dimension + 2);
  struct Moments {
    double count;
    double weight;
    Point sum;
    Matrix squares;
  };
  std::vector all(size(), Moments{0, 0, Point(dimension), Matrix(dimension)});
  std::vector<Point> scores(size());
  Values distances(size());
  Values logs(size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (weights[i] < 1e-4) continue;
    double total = -kInfinity;
    for (std::size_t k = 0; k < size(); ++k) {
      distances[k] = components_[k].whiten(points[i], scores[k]);
      total = log_sum(total, logs[k] = components_[k].log_density(distances[k]));
    }
    for (std::size_t k = 0; k < size(); ++k) {
      const double count = weights[i] * std::exp(logs[k] - total);
      const double weight = count * static_cast<double>(kFreedom + dimension) / (kFreedom + distances[k]);
      all[k].count += count;
      all[k].weight += weight;
      all[k].squares.add_outer(scores[k], weight);
      for (std::size_t j = 0; j < dimension; ++j) all[k].sum[j] += weight * scores[k][j];
    }
  }
  const double least = sum_of(weights) / 100;
  const std::vector<Component> before = std::exchange(components_, {});
  for (std::size_t k = 0; k < before.size(); ++k) {
    auto& [count, weight, mean, squares] = all[k];
    for (double& entry : mean) entry /= weight + 0.1;
    squares.add_outer(mean, -weight);
    Point centre(dimension);
    before[k].root.apply(mean, centre);
    std::ranges::transform(centre, before[k].centre, centre.begin(), std::plus());
    add_straight(count + least, centre,
                 before[k].root * power_of((1 / (count + trust)) * (squares + Matrix(dimension, trust)), 0.5));
  }
}

void Mixture::grow_at(const Point& point) {
  Point scores;
  const auto fit = [&](const Component& component) { return component.log_density(component.whiten(point, scores)); };
  const Component nearest = *std::ranges::max_element(components_, {}, fit);
  add_straight(nearest.weight / 4, point, nearest.root);
}

FittedMixture fit_mixture(Mixture start, const BatchDensity& log_densities, StreamKey key) {
  FittedMixture fitted{std::move(start)};
  Mixture& mixture = fitted.mixture;
  mixture.set_cover_share(kFinalCover);
  std::vector<Mixture> earlier;
  std::vector<Mixture::Point> points;
  Values heights;
  Values proposed;  // each point's log density under all the rounds' mixtures together
  Random random(key);
  const std::size_t dimension = mixture.draw(random).size();
  const std::size_t batch = 64 * (dimension + 1);
  for (std::size_t round = 0; round < kMostRounds; ++round) {
    std::vector<Mixture::Point> fresh;
    Mixture searching = mixture;
    searching.set_cover_share(kSearchingCover);
    for (std::size_t i = 0; i < batch; ++i) fresh.push_back(searching.draw(random));
    const Values fresh_heights = warped(mixture.warp(), log_densities, fresh);
    for (std::size_t i = 0; i < batch; ++i) {
      if (!std::isfinite(fresh_heights[i])) continue;
      points.push_back(fresh[i]);
      heights.push_back(fresh_heights[i]);
      proposed.push_back(-kInfinity);
      for (const Mixture& other : earlier) proposed.back() = log_sum(proposed.back(), other.log_density(fresh[i]));
    }
    if (points.empty()) continue;
    earlier.push_back(searching);
    Values logs(points.size());
    Values ratios(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
      proposed[i] = log_sum(proposed[i], searching.log_density(points[i]));
      logs[i] = heights[i] - proposed[i];
      ratios[i] = heights[i] - mixture.log_density(points[i]);
    }
    Values weights = weights_of(logs, 1);
    const double effective = sum_of(weights);
    std::vector<std::size_t> order(points.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) { return ratios[i]; });
    auto thin = order.begin();
    for (double mass = weights[*thin]; mass < effective / 100;) mass += weights[*++thin];
    const double log_total = std::accumulate(logs.begin(), logs.end(), -kInfinity, log_sum);
    fitted.stickiness = std::exp(ratios[*thin] - log_total) * static_cast<double>(batch);
    // A posterior that needed more components has more corners to find.
    const bool is_good = fitted.stickiness < kGoodStickiness && round + 2 >= kLeastRounds + mixture.size();
    if (is_good || round + 1 == kMostRounds) break;
    for (std::size_t i = 0; i < points.size(); ++i) logs[i] += kThinnessPower * ratios[i];
    weights = weights_of(logs, 1);
    // Too few points would collapse the mixture, so it first moves part of the way.
    for (double power = 0.5; sum_of(weights) < static_cast<double>(4 * (dimension + 1)) && power > 1e-6; power /= 2)
      weights = weights_of(logs, power);
    if (round > 0 && fitted.stickiness > kGoodStickiness && mixture.size() < kMostComponents &&
        effective > static_cast<double>(4 * dimension * mixture.size()))
      mixture.grow_at(
          points[*std::ranges::max_element(order.begin(), thin + 1, {}, [&](std::size_t i) { return logs[i]; })]);
    for (int step = 0; step < 3; ++step) mixture.refit(points, weights);
  }
  return fitted;
}

}  // namespace bridgefit
