#pragma once

#include "engines/hidden/particle_passes.hpp"
#include "engines/hidden/records.hpp"
#include "engines/hidden/stages.hpp"
#include "formula/circuit/routine.hpp"

namespace bridgefit {

// A model's stages, compiled for each pass over a series. All chains share it.
struct Programs {
  using ByStage = std::array<Routine, kStageKinds>;

  // Which passes are compiled.
  enum class Purpose : std::uint8_t { kSampling, kPredicting, kFiltering };

  // Throws InputError if the model is too large.
  Programs(const StateSpace& model, const Dynamics& dynamics, const Stages& stages,
           Purpose purpose = Purpose::kSampling);

  std::size_t states = 0;
  std::array<std::size_t, kStageKinds> noises{};  // the innovations that each kind of stage takes
  std::size_t innovation_width = 0;
  std::size_t reference_width() const { return 3 * states; }
  std::size_t guide_width() const { return states + states * (states + 1) / 2; }
  std::size_t path_width() const { return 2 * states + innovation_width; }
  // The operations of a step, in a pass for the density.
  std::size_t step_operations() const {
    return is_linear_gaussian ? filter[kLast].operations.size()
                              : guide[kLast].operations.size() + weigh[kLast].operations.size();
  }
  DataLayout data;
  PopulationLayout population;
  std::vector<std::size_t> noisy_columns;
  int order = 2;  // of the steps' weak error
  bool has_jumps = false;
  bool is_linear_gaussian = false;  // then the filter is exact, and only `filter`, `guide` and `trace` are there

  // Where the dynamics are linear; see LinearStep.
  struct Table {
    std::size_t width = 0;
    bool is_blended = false;
    bool differs_by_stage = false;
    bool is_closed_form = false;
    Routine measure;
    enum Part : std::uint8_t { kExpand, kRedouble, kStore };
    std::array<Routine, 3> parts;
  };
  std::optional<Table> table;

  Linkage linkage;
  Registers parameters;   // the shared ones
  Registers offsets;      // their unconstrained coordinates, less those at which the population's guide was fitted
  Registers varying;      // one series' own
  Registers numbers;      // their unconstrained numbers
  Registers innovations;  // and those numbers' innovations
  Registers point;
  Registers matrix;  // a covariance, or the guide's curvature
  Registers slope;
  Registers pull;  // a gradient that is carried backward
  Registers weight;
  Registers scale;  // a product of variances, which a scan starts at 1
  Registers error;

  // Forward, by the extended Kalman filter. Adds the log likelihood to `weight`.
  ByStage filter;
  // The same, and it writes the filtered points to the path, and the weight so far to the output.
  ByStage filter_trace;
  // Backward: writes the guide.
  ByStage guide;
  // The same, and first fits the reference's corrections to the paths in the lanes.
  ByStage learn;
  // Forward, from the innovations. Adds the log weight: the log posterior density over the standard normal one.
  ByStage weigh;
  // The same, and it writes the path.
  ByStage trace;
  // Writes the innovations that give the path.
  ByStage absorb;
  // Backward along a traced path: writes the log weight's gradient in the innovations to the output.
  ByStage adjoint;
  // As `weigh`. Adds to `error`, and writes to the output, how much halving each step would add to the log
  // likelihood. It takes four normal numbers for each innovation from the extra stream.
  ByStage halve;
  // Writes the stiffness at the reference to the output.
  ByStage stiffness;
  // To predict under a linear normal model: the filter, which writes the weight so far and each column's score.
  ByStage score;
  std::optional<ParticlePasses> particles;  // to predict under any other
  // After a scan: takes the scale into the weight.
  Routine close_weight;
  // Writes the states at the point that begins the path's record to the output.
  Routine to_states;

  // From `innovations` to `numbers`, or back; both set `weight`.
  Routine draw_numbers;
  Routine absorb_numbers;
  // From `numbers` to `varying`; adds to `weight` what the population's law has beyond a normal one.
  Routine bind_varying;
};

}  // namespace bridgefit
