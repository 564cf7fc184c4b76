#pragma once

#include <memory>

#include "engines/hidden/timeline.hpp"
#include "support/archive.hpp"

namespace bridgefit {

// What a chain holds besides the shared parameters: the innovations, and the guides that give them their meaning.
struct Latents {
  Latents(const Programs& programs, std::shared_ptr<const Timeline> grid)
      : timeline(std::move(grid)),
        reference(timeline->stages() * programs.reference_width()),
        innovations(timeline->stages() * programs.innovation_width),
        series_innovations(timeline->series() * programs.varying.count),
        population(timeline->series() * programs.population.width()),
        centre(programs.parameters.count) {}

  void list_fields(Archive& field) {
    field("reference", reference, {.any_number = true});
    field("innovations", innovations);
    field("series_innovations", series_innovations);
    field("population", population);
    field("centre", centre);
  }

  std::shared_ptr<const Timeline> timeline;
  std::vector<double> reference;           // [stage], as kReferenceStream has it
  std::vector<double> innovations;         // [stage][noise]
  std::vector<double> series_innovations;  // [series][varying parameter]
  std::vector<double> population;          // [series], in PopulationLayout
  std::vector<double> centre;              // the shared parameters' coordinates at which that was fitted
};

}  // namespace bridgefit
