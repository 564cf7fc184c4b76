#include "engines/hidden/pinned_step.hpp"

namespace bridgefit {

// In units of its sd, the state moves by shift + (1 + stretch) a + bend a^2, for the noise a along its direction. The
// inverse is matched to second order by a function whose slope stays between two positive bounds, so that the value
// has a proper density, and one without cliffs where a step is too long.
Reached pinned_step(const Step& step, std::size_t state, const Wires& forced, const Wires& noise, Wire forward) {
  Circuit& circuit = forward.circuit();
  const Wires reach = transposed(step.spread).column(state);
  // A step of no length must leave the derivatives finite too.
  const Wire variance = dot(circuit, reach, reach);
  const Wire per_sd = 1 / sqrt(select(variance, variance, 1));
  const Wires direction = per_sd * reach;
  const Wires across = noise - dot(circuit, direction, noise) * direction;
  const auto remainder_at = [&](const Wires& at) { return per_sd * step.remainder(at, forward)[state]; };
  const Wire shift = remainder_at(across);
  const Wire above = remainder_at(across + direction);
  const Wire stretch = 0.5 * (above - remainder_at(across - direction));
  const Wire bend = above - stretch - shift;

  const Wire miss = dot(circuit, direction, forced);
  const Wire log_stretch = stretch / sqrt(square(stretch) + 1);
  const Wire straight = (miss - shift) * exp(-log_stretch);
  const Wire turn = bend * straight;
  const Wire damping = 1 / (2 * turn + 4 * square(turn) + 1);
  const Wire along = straight * (1 - turn * damping);
  const Wires whole = across + along * direction;
  return {step.mean + step.spread * whole + step.remainder(whole, forward),
          0.5 * (square(miss) - square(along)) - log_stretch + log(1 - 2 * turn * (turn + 1) * square(damping))};
}

}  // namespace bridgefit
