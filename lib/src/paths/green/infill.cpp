#include "paths/green/infill.hpp"

#include <cmath>
#include <numeric>

namespace bridgefit {

Moves moves_of(const Segments& segments) {
  std::vector<StateMove> moves;
  for (std::size_t segment = 0; segment < segments.size(); ++segment) {
    const Segments::Place place = segments.place_of(segment);
    moves.push_back({segments.value(place, 0, 0), segments.value(place, 0, 1), segments.duration(place)});
  }
  return Moves(std::move(moves));
}

std::vector<Series> infilled(ExactLaw& law, const Segments& segments, const std::vector<Stretch>& stretches,
                             StreamKey key, bool& is_resolved) {
  // A part of a path whose ends are known: where its first value stands, and how many steps it has.
  struct Gap {
    double* values;
    std::size_t steps;
    double duration;
  };
  std::vector<Series> paths;
  paths.reserve(stretches.size());
  std::vector<Gap> gaps;
  for (const Stretch& stretch : stretches) {
    const auto [index, first] = segments.place_of(stretch.first_segment);
    const Series& rows = segments.data().series[index];
    Series& path = paths.emplace_back(Series{{rows.times[first]}, {{rows.values[0][first]}}});
    std::vector<double>& values = path.values.front();
    const auto steps_in = [&](std::size_t i) { return std::size_t{1} << stretch.levels[i]; };
    for (std::size_t i = 0; i < stretch.levels.size(); ++i) {
      for (std::size_t step = 1; step <= steps_in(i); ++step) {
        path.times.push_back(std::lerp(rows.times[first + i], rows.times[first + i + 1],
                                       static_cast<double>(step) / static_cast<double>(steps_in(i))));
      }
      values.resize(path.times.size(), rows.values[0][first + i + 1]);
    }
    for (std::size_t i = 0, start = 0; i < stretch.levels.size(); start += steps_in(i++))
      gaps.push_back({&values[start], steps_in(i), rows.times[first + i + 1] - rows.times[first + i]});
  }
  for (std::uint64_t round = 0; std::erase_if(gaps, [](const Gap& gap) { return gap.steps == 1; }), !gaps.empty();
       ++round) {
    std::vector<StateMove> moves;
    std::vector<double> middles;
    for (const auto [values, steps, duration] : gaps) {
      moves.push_back({values[0], values[steps], duration});
      middles.push_back(std::midpoint(values[0], values[steps]));
    }
    is_resolved &= !law.midpoints(Moves(std::move(moves)), key.child(round), middles);
    for (std::size_t i = 0; i < middles.size(); ++i) {
      gaps[i].steps /= 2;
      gaps[i].duration /= 2;
      gaps.push_back({gaps[i].values + gaps[i].steps, gaps[i].steps, gaps[i].duration});
      *gaps.back().values = middles[i];
    }
  }
  return paths;
}

}  // namespace bridgefit
