#include "paths/green/exact_law.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "support/special_functions.hpp"

namespace bridgefit {
namespace {

// Contours lie at multiples of this, so that moves can share them.
constexpr double kRung = 4;
// In sd of half a move: how far beyond its ends a midpoint may lie.
constexpr double kMidpointReach = 3.5;

bool are_alike(const StateMove& left, const StateMove& right) {
  return left.from == right.from && left.to == right.to &&
         std::abs(left.duration - right.duration) < 1e-9 * left.duration;
}

}  // namespace

Moves::Moves(std::vector<StateMove> given) : all(std::move(given)) {
  std::vector<std::uint32_t> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::uint32_t move) { return all[move].duration; });
  for (const std::uint32_t move : order) {
    const double duration = all[move].duration;
    if (bands.empty() || duration > 2.000001 * bands.back().shortest) bands.push_back({duration});
    bands.back().longest = duration;
    bands.back().members.push_back(move);
  }
  for (Band& band : bands) sort(band.members);
}

void Moves::sort(std::vector<std::uint32_t>& members) const {
  std::ranges::stable_sort(members, {}, [&](std::uint32_t move) {
    const auto [from, to, duration] = all[move];
    return std::tuple(std::min(from, to), from, to, duration);
  });
}

// Gives the moves that are not resolved, each with the contour that should suit it; NaN where there is no mesh.
std::vector<ExactLaw::Hard> ExactLaw::visit_along(const Contour& contour, const Moves& moves,
                                                  std::span<const std::uint32_t> members, double shortest, double share,
                                                  const Visit& visit) {
  stretches_.clear();
  for (const std::uint32_t member : members) {
    const auto [lower, upper] = std::minmax(moves.all[member].from, moves.all[member].to);
    stretches_.push_back({lower, upper});
  }
  std::vector<Hard> hard;
  for (std::size_t first = 0, count = 0; first < members.size(); first += count) {
    Resolution resolution = contour.resolution(shortest * share, refinement_);
    resolution.most_cells = std::min(resolution.most_cells, most_cells_ - static_cast<double>(cells_) + 1);
    count = mesh_.cover(coefficients_, std::span(stretches_).subspan(first), resolution);
    cells_ += mesh_.cells().size();
    if (count == 0) {
      for (const std::uint32_t member : members.subspan(first)) hard.push_back({kNaN, member});
      break;
    }
    for (const int side : {-1, 1}) {
      if (mesh_.closure(side).absorbs()) absorbing_end_ = coefficients_.end(side).place;
    }
    inversion_.begin(mesh_, contour);
    for (const std::uint32_t member : members.subspan(first, count)) {
      const StateMove& move = moves.all[member];
      const Mesh::Place from = mesh_.place_of(coefficients_.clamped(move.from));
      const Mesh::Place to = mesh_.place_of(coefficients_.clamped(move.to));
      const double duration = move.duration / shortest;
      if (visit(member, from, to, duration)) continue;
      // The saddle under a constant drift. Where that is at the spectrum, half the speed loses few digits.
      const double distance = std::abs(mesh_.position(to) - mesh_.position(from));
      const double speed = distance * share / duration;
      const double drift = (mesh_.height(to) - mesh_.height(from)) / (2 * distance);
      const double saddle = std::fmax(std::sqrt(speed * speed - drift * drift), speed / 2);
      hard.push_back({kRung * std::max(1.0, std::round(saddle / kRung)), member});
    }
  }
  return hard;
}

// Tries the usual contour, then the move's own, and last a narrow one, for a move that had long been complete.
std::optional<std::size_t> ExactLaw::for_each_move(const Moves& moves, double share, const Visit& visit,
                                                   double most_cells) {
  most_cells_ = most_cells;
  absorbing_end_.reset();
  cells_ = 0;
  std::optional<std::size_t> unresolved;
  const auto give_up = [&](std::size_t move) { unresolved = std::min(unresolved.value_or(move), move); };
  for (const Moves::Band& band : moves.bands) {
    std::map<double, std::vector<std::uint32_t>, std::greater<>> rungs;
    const Contour usual = Contour::usual(band.longest / band.shortest);
    for (const auto [abscissa, move] : visit_along(usual, moves, band.members, band.shortest, share, visit))
      std::isfinite(abscissa) ? rungs[abscissa].push_back(move) : give_up(move);
    for (auto& [abscissa, members] : rungs) {
      moves.sort(members);
      for (const Hard& hard : visit_along(Contour::through(abscissa), moves, members, band.shortest, share, visit))
        (abscissa > kRung && std::isfinite(hard.abscissa)) ? rungs[kRung].push_back(hard.move) : give_up(hard.move);
    }
  }
  return unresolved;
}

// What the log density gains where a point lies nearer to an end than a mesh can.
double ExactLaw::beyond_mesh(const StateMove& move) const {
  double gain = 0;
  for (const bool is_arrival : {false, true}) {
    const double value = is_arrival ? move.to : move.from;
    const double stand_in = coefficients_.clamped(value);
    if (value == stand_in) continue;
    const int side = value < stand_in ? -1 : 1;
    const Closure& closure = mesh_.closure(side);
    const double end = coefficients_.end(side).place;
    gain += std::log((value - end) / (stand_in - end)) *
            ((closure.absorbs() ? closure.scale_exponent : 0) + (is_arrival ? closure.mass_exponent - 1 : 0));
  }
  return gain;
}

std::optional<std::size_t> ExactLaw::log_densities(const Moves& moves, std::span<double> values, double most_cells) {
  std::ranges::fill(values, -kInfinity);
  // Rounded data repeat their moves.
  std::optional<std::size_t> known;
  const Visit visit = [&](std::size_t move, Mesh::Place from, Mesh::Place to, double duration) {
    if (known && are_alike(moves.all[move], moves.all[*known])) {
      values[move] = values[*known];
      return true;
    }
    const auto [log_density, is_resolved] = inversion_.density(from, to, duration);
    const double value = log_density + beyond_mesh(moves.all[move]);
    if (is_resolved || values[move] == -kInfinity || value < values[move]) values[move] = value;
    if (is_resolved) known = move;
    return is_resolved;
  };
  const std::optional<std::size_t> unresolved = for_each_move(moves, 1, visit, most_cells);
  if (static_cast<double>(cells_) > most_cells) std::ranges::fill(values, -kInfinity);
  return unresolved;
}

std::optional<std::size_t> ExactLaw::scores(const Moves& moves, std::span<double> values) {
  // What is left of a tail near 1 is known no better.
  constexpr double kLeastComplement = 1e-8;
  std::ranges::fill(values, kNaN);
  return for_each_move(moves, 1, [&](std::size_t move, Mesh::Place from, Mesh::Place to, double duration) {
    const int side = moves.all[move].to > moves.all[move].from ? 1 : -1;
    auto [log_tail, is_resolved] = inversion_.tail(from, to, side, duration);
    double survival = 1;
    for (const int end : {-1, 1}) {
      if (!mesh_.closure(end).absorbs()) continue;
      const Inversion::Estimate absorbed =
          inversion_.tail(from, mesh_.place_of_node(end < 0 ? 0 : mesh_.cells().size()), end, duration);
      if (!absorbed.is_resolved) continue;
      survival -= std::exp(absorbed.log_value);
      if (end == side) log_tail += std::log1p(-std::min(std::exp(absorbed.log_value - log_tail), 1 - kLeastComplement));
    }
    log_tail -= std::log(std::max(survival, kLeastComplement));
    // A row on a wall has nothing beyond it.
    const bool is_on_wall = moves.all[move].to == coefficients_.end(side).place;
    if (is_on_wall) log_tail = std::log(kLeastComplement);
    if (is_resolved || is_on_wall) values[move] = -side * score_of(std::min(log_tail, std::log1p(-kLeastComplement)));
    return is_resolved || is_on_wall;
  });
}

std::optional<double> ExactLaw::quantile(double from, double duration, double probability) {
  constexpr double kLostShare = 1e-6;
  constexpr int kHalvings = 44;
  const Contour contour = Contour::usual(1);
  const Interval stretch{from, from};
  if (mesh_.cover(coefficients_, {&stretch, 1}, contour.resolution(duration, 2 * refinement_)) == 0)
    return std::nullopt;
  inversion_.begin(mesh_, contour);
  const Mesh::Place start = mesh_.place_of(coefficients_.clamped(from));
  const auto beyond = [&](Mesh::Place place, int side) {
    return std::exp(inversion_.tail(start, place, side, 1).log_value);
  };
  const std::size_t last = mesh_.cells().size();
  for (const int side : {-1, 1}) {
    if (coefficients_.end(side).place == mesh_.value_of_node(side < 0 ? 0 : last)) continue;
    if (mesh_.closure(side).is_end && std::isfinite(coefficients_.end(side).place)) continue;
    if (last < 3 || !(beyond(mesh_.place_of_node(side < 0 ? 1 : last - 1), side) < kLostShare)) return std::nullopt;
  }
  const int side = probability < beyond(start, -1) ? -1 : 1;
  const double tail = side < 0 ? probability : 1 - probability;
  const std::size_t edge = side < 0 ? 0 : last;
  const Closure& closure = mesh_.closure(side);
  const double end = coefficients_.end(side).place;
  if (const double rest = beyond(mesh_.place_of_node(edge), side); closure.is_end && std::isfinite(end) && tail < rest)
    return closure.absorbs()
               ? end
               : std::lerp(end, mesh_.value_of_node(edge), std::pow(tail / rest, 1 / closure.mass_exponent));
  // These count cells, and shares of one.
  double near = static_cast<double>(start.cell) + start.share;
  auto far = static_cast<double>(edge);
  Mesh::Place place;
  for (int halving = 0; halving < kHalvings; ++halving) {
    const double middle = std::midpoint(near, far);
    place.cell = std::min(static_cast<std::size_t>(middle), last - 1);
    place.share = middle - static_cast<double>(place.cell);
    (beyond(place, side) > tail ? near : far) = middle;
  }
  return mesh_.cells()[place.cell].start + place.share * mesh_.cells()[place.cell].width();
}

// The log density is taken as linear within a cell, and as a power's beyond the mesh's edge at an end that reflects.
double ExactLaw::draw_between(std::size_t first_node, std::span<const double> log_densities, Random& random) const {
  const double highest = std::ranges::max(log_densities);
  const std::size_t last_node = first_node + log_densities.size() - 1;
  const auto beyond = [&](int side) {
    const Closure& closure = mesh_.closure(side);
    const double end = coefficients_.end(side).place;
    const std::size_t node = side < 0 ? first_node : last_node;
    if (!closure.is_end || closure.absorbs() || std::isinf(end) || node != (side < 0 ? 0 : mesh_.cells().size()))
      return 0.0;
    return std::exp(log_densities[node - first_node] - highest) * std::abs(mesh_.value_of_node(node) - end) /
           closure.mass_exponent;
  };
  std::vector<double> masses{beyond(-1)};
  for (std::size_t i = 0; i + 1 < log_densities.size(); ++i) {
    const auto [low, high] = std::minmax(log_densities[i], log_densities[i + 1]);
    const double mean = low == high ? 1 : std::expm1(low - high) / (low - high);
    masses.push_back(masses.back() + std::exp(high - highest) * mean * mesh_.cells()[first_node + i].width());
  }
  const double target = random.uniform() * (masses.back() + beyond(1));
  const auto piece = static_cast<std::size_t>(std::ranges::lower_bound(masses, target) - masses.begin());
  if (piece == 0 || piece == masses.size()) {
    const int side = piece == 0 ? -1 : 1;
    const double end = coefficients_.end(side).place;
    const double edge = mesh_.value_of_node(piece == 0 ? first_node : last_node);
    const double value = end + (edge - end) * std::pow(random.uniform(), 1 / mesh_.closure(side).mass_exponent);
    return value == end ? std::nextafter(end, edge) : value;
  }
  const double rise = std::clamp(log_densities[piece] - log_densities[piece - 1], -700.0, 700.0);
  const double share = rise == 0 ? random.uniform() : std::log1p(random.uniform() * std::expm1(rise)) / rise;
  const Cell& cell = mesh_.cells()[first_node + piece - 1];
  return cell.start + share * cell.width();
}

std::optional<std::size_t> ExactLaw::midpoints(const Moves& moves, StreamKey key, std::span<double> values) {
  // Of the heaviest node's weight: what those that are not resolved may have.
  constexpr double kLogDoubt = -9;
  std::vector<double> log_densities;
  return for_each_move(moves, 0.5, [&](std::size_t move, Mesh::Place from, Mesh::Place to, double duration) {
    const double reach = kMidpointReach * std::sqrt(duration);
    const auto position = [&](std::size_t node) { return mesh_.position(mesh_.place_of_node(node)); };
    const double start = std::min(mesh_.position(from), mesh_.position(to));
    const double stop = std::max(mesh_.position(from), mesh_.position(to));
    std::size_t first = std::min(from.cell, to.cell);
    while (first > 0 && position(first) > start - reach) --first;
    log_densities.clear();
    std::array<double, 2> heaviest{-kInfinity, -kInfinity};  // of the nodes that are not resolved, and of the others
    for (std::size_t node = first; node <= mesh_.cells().size() && (node == first || position(node - 1) < stop + reach);
         ++node) {
      const Mesh::Place middle = mesh_.place_of_node(node);
      const Inversion::Estimate there = inversion_.density(from, middle, duration);
      const Inversion::Estimate onward = inversion_.density(middle, to, duration);
      const bool is_resolved = there.is_resolved && onward.is_resolved;
      const double log_density = std::max(there.log_value + onward.log_value, -1e300);
      double& record = heaviest.at(is_resolved ? 1 : 0);
      record = std::max(record, log_density + std::log(mesh_.cells()[middle.cell].width()));
      log_densities.push_back(log_density);
    }
    Random random(key.child(move));
    values[move] = draw_between(first, log_densities, random);
    return heaviest[0] < heaviest[1] + kLogDoubt;
  });
}

}  // namespace bridgefit
