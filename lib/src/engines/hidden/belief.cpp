#include "engines/hidden/belief.hpp"

#include "formula/algebra.hpp"
#include "formula/derivative.hpp"

namespace bridgefit {
namespace {

constexpr double kLogTwoPi = 1.8378770664093453;

// An observation says that its residual is 0 but for normal noise.
struct Observed {
  Expr present;
  NormalError error;
  bool reflects;
  std::size_t column;
};

// The same, about the belief's mean.
struct Linearised {
  Wire present;
  Wire residual;
  Wires slope;
  Wire variance;
  Wire log_slope;
};

std::vector<Observed> observations_of(const Stages& stages, Stage kind) {
  std::vector<Observed> all;
  for (const Stages::Constraint& exact : stages.constraints[kind])
    all.push_back({exact.present, {exact.residual, exact.variance, exact.log_slope}, false, exact.column});
  for (const Stages::Term& term : stages.terms[kind]) {
    if (term.error && term.column) all.push_back({term.present, *term.error, true, *term.column});
  }
  return all;
}

Linearised linearised(const StageWriter& writer, Stage kind, const Observed& observed, const Wires& mean) {
  const Wires point = aliases(mean);
  const auto& [residual, variance, log_slope] = observed.error;
  const Wires wires = lowered({observed.present, residual, variance, log_slope},
                              writer.bound(kind, point, observed.reflects), writer.circuit());
  return {wires[0], wires[1], gradient(wires[1], point), wires[2], wires[3]};
}

void update(Belief& belief, const Linearised& observed) {
  const Wire present = observed.present;
  Wires direction = observed.slope;
  for (Wire& entry : direction) entry = entry.is_constant() ? entry : select(present, entry, 0);
  const Wires spread = belief.covariance * direction;
  const Wire total = select(present, dot(present.circuit(), direction, spread) + observed.variance, 1);
  const Wire precision = present / total;
  const Wire miss = select(present, observed.residual, 0);
  belief.mean = belief.mean - precision * miss * spread;
  belief.covariance = mirrored(belief.covariance - outer(spread, precision * spread));
  belief.weight.sum += select(present, observed.log_slope - kLogTwoPi / 2, 0) - 0.5 * (precision * square(miss));
  belief.weight.variances.push_back(total);
}

}  // namespace

Belief predicted_belief(const StageWriter& writer, Stage kind, const Wires& mean, const Wires& triangle) {
  const Move move = writer.free_move(kind, mean, writer.span).move;
  const WireMatrix linear = jacobian(move.mean, mean);
  return {move.mean,
          mirrored(linear * WireMatrix::symmetric(writer.circuit(), triangle) * transposed(linear) +
                   move.spread * transposed(move.spread)),
          {writer.circuit().constant(0)}};
}

Belief updated_belief(const StageWriter& writer, Stage kind, Belief predicted) {
  for (const Observed& observed : observations_of(writer.stages(), kind))
    update(predicted, linearised(writer, kind, observed, predicted.mean));
  for (const Stages::Term& term : writer.stages().terms[kind]) {
    if (!term.filtered_as_is) continue;
    const Wires wires = lowered({term.present, term.log_density}, writer.bound(kind, predicted.mean), writer.circuit());
    predicted.weight.sum += select(wires[0], wires[1], 0);
  }
  return predicted;
}

std::vector<std::pair<std::size_t, Wire>> column_scores(const StageWriter& writer, Stage kind,
                                                        const Belief& predicted) {
  std::vector<std::pair<std::size_t, Wire>> scores;
  for (Observed observed : observations_of(writer.stages(), kind)) {
    // So that a higher cell has a higher score.
    Expr& residual = observed.error.residual;
    residual = residual * (2 * step(derivative(residual, writer.stages().cells[observed.column])) - 1);
    const Linearised line = linearised(writer, kind, observed, predicted.mean);
    const Wire variance = dot(writer.circuit(), line.slope, predicted.covariance * line.slope) + line.variance;
    scores.emplace_back(observed.column, line.residual / sqrt(variance));
  }
  return scores;
}

}  // namespace bridgefit
