#pragma once

#include <array>
#include <functional>

#include "engines/hidden/stages.hpp"
#include "formula/circuit/routine.hpp"

namespace bridgefit {

class StageWriter;
struct Quadratic;

// The steps of a particle filter, with a particle in each lane. Most particles are steered towards the row, and the
// rest follow the model, which bounds the weights where the steering is poor (Hesterberg 1995).
struct ParticlePasses {
  static constexpr std::size_t kFreePeriod = 4;  // one lane in so many is not steered
  static constexpr std::size_t kArguments = 3;   // a law has no more

  Registers is_steered;  // 1 or 0
  Registers log_ratio;   // of a path's own density over its steered one
  // Steers by the guide, and adds the observations' log density to the weight. Writes the noise to the output.
  std::array<Routine, kStageKinds> propose;
  // Steers by shifting the noise as the extra stream says, and heeds no observation. At a row it writes the arguments
  // of each column's law to the output.
  std::array<Routine, kStageKinds> predict;
  // After either: divides the weight by the mixture's density over the path's own.
  Routine close;
};

struct ParticleWires {
  Wires point;
  Wire weight;
  Wire is_steered;
  Wire log_ratio;
  Wires innovation;
};

ParticlePasses particle_passes(const StageWriter& writer, const ParticleWires& wires,
                               const std::function<Quadratic(Stage)>& guide, Assembler& assembler);

}  // namespace bridgefit
