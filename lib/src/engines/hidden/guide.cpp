#include "engines/hidden/guide.hpp"

namespace bridgefit {
namespace {

constexpr double kLogRootTwoPi = 0.9189385332046728;

}  // namespace

Wire Weight::whole() const {
  Wire total = sum;
  for (const Wire variance : variances) total -= 0.5 * log(variance);
  return total;
}

Wire Quadratic::at(const Wires& point) const {
  const Wires offset = point - centre;
  return dot(curvature.circuit(), offset, slope - curvature.circuit().constant(0.5) * (curvature * offset));
}

void Quadratic::rescale(std::size_t state, Wire factor) {
  const Wires column = curvature.column(state);
  const Wires taken = (1 - factor) / select(column[state], column[state], 1) * column;
  slope = slope - slope[state] * taken;
  curvature = mirrored(curvature - outer(column, taken));
}

// The noise keeps its number of columns: its part along the constraint is projected away.
void Move::constrain(Wire present, Wire residual, const Wires& slope) {
  Circuit& circuit = spread.circuit();
  const Wires reach = transposed(spread) * slope;
  const Wire variance = select(present, dot(circuit, reach, reach), 1);
  const Wire precision = present / variance;
  const Wires gain = precision * (spread * reach);
  mean = mean - residual * gain;
  forced.resize(reach.size(), circuit.constant(0));
  forced = forced - (residual * precision) * reach;
  spread = spread - outer(gain, reach);
  weight.sum -= 0.5 * (precision * square(residual)) + kLogRootTwoPi * present;
  weight.variances.push_back(variance);
  information.emplace_back(residual, precision);
  information.emplace_back(variance, 0.5 * square(precision));
}

GuidedMove::GuidedMove(Move move, const Quadratic& guide)
    : move_(std::move(move)),
      guide_(guide),
      slope_(guide.slope - guide.curvature * (move_.mean - guide.centre)),
      weighted_(guide.curvature * move_.spread) {
  Circuit& circuit = guide.curvature.circuit();
  const WireMatrix across = transposed(move_.spread);
  factor_ = factor_above_one(WireMatrix(circuit, across.rows(), across.rows(), 1) + across * weighted_);
  pulled_ = solve(factor_.lower, across * slope_);
}

Wires GuidedMove::over_pivots(Wires values) const {
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = values[i] / factor_.pivots[i];
  return values;
}

Wires GuidedMove::noise(const Wires& innovation) const {
  Wires sum = pulled_;
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += sqrt(factor_.pivots[i]) * innovation[i];
  return solve_transposed(factor_.lower, over_pivots(sum));
}

Wires GuidedMove::innovation(const Wires& noise) const {
  Wires scores = transposed(factor_.lower) * noise - over_pivots(pulled_);
  for (std::size_t i = 0; i < scores.size(); ++i) scores[i] = sqrt(factor_.pivots[i]) * scores[i];
  return scores;
}

Weight GuidedMove::weight(const Wires& innovation, const Wires& noise) const {
  Circuit& circuit = weighted_.circuit();
  const Wires used(innovation.begin(), innovation.begin() + static_cast<std::ptrdiff_t>(noise.size()));
  return {move_.weight.sum + 0.5 * (dot(circuit, used, used) - dot(circuit, noise, noise)), variances()};
}

Wire GuidedMove::log_mass() const {
  return Weight{move_.weight.sum, variances()}.whole() + guide_.at(move_.mean) +
         0.5 * dot(weighted_.circuit(), pulled_, over_pivots(pulled_));
}

Quadratic GuidedMove::backward(const Wires& before) const {
  Circuit& circuit = weighted_.circuit();
  Wires likeliest = solve_transposed(factor_.lower, over_pivots(pulled_));
  for (Wire& entry : likeliest) entry = frozen(entry);
  std::vector<Wires> columns;
  std::vector<Wires> shrunk;
  for (std::size_t state = 0; state < before.size(); ++state) {
    columns.push_back(solve(factor_.lower, transposed(weighted_).column(state)));
    shrunk.push_back(over_pivots(columns.back()));
  }
  const WireMatrix gain = transposed(WireMatrix::of_columns(circuit, pulled_.size(), shrunk));
  const WireMatrix remaining =
      mirrored(guide_.curvature - gain * WireMatrix::of_columns(circuit, pulled_.size(), columns));
  const WireMatrix linear = jacobian(point(likeliest), before);
  Quadratic earlier{before, transposed(linear) * (slope_ - gain * pulled_) + gradient(move_.weight.whole(), before),
                    transposed(linear) * (remaining * linear)};
  for (const auto& [function, amount] : move_.information) {
    const Wires direction = gradient(function, before);
    earlier.curvature = earlier.curvature + outer(direction, amount * direction);
  }
  earlier.curvature = mirrored(earlier.curvature);
  return earlier;
}

}  // namespace bridgefit
