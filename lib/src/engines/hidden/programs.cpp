#include "engines/hidden/programs.hpp"

#include <algorithm>
#include <numbers>

#include "engines/hidden/belief.hpp"
#include "engines/hidden/stage_writer.hpp"

namespace bridgefit {
namespace {

using Hoisting = Assembler::Hoisting;

// In logarithms. The factor's line is measured near the centre, and says little far out.
constexpr double kMostSharpening = 1.5;

// The log of the mean of two exponentials.
Wire log_mean(Wire first, Wire second) { return max(first, second) + log(0.5 * (exp(-magnitude(first - second)) + 1)); }

// From the logarithms of two antithetic pairs. The jackknife removes the logarithm's bias, which would be as large as
// what is measured.
Wire log_of_mean(const std::array<Wire, 4>& samples) {
  const Wire first = log_mean(samples[0], samples[1]);
  const Wire second = log_mean(samples[2], samples[3]);
  return 2 * log_mean(first, second) - 0.5 * (first + second);
}

Bindings bindings_of(const StateSpace& model, const Wires& shared, const Wires& varying) {
  Bindings bindings;
  for (std::size_t i = 0; i < shared.size(); ++i) bindings[model.parameters[i].id()] = shared[i];
  for (std::size_t i = 0; i < varying.size(); ++i) bindings[model.varying[i].symbol.id()] = varying[i];
  return bindings;
}

// Writes each pass's step for each kind of stage.
class PassWriter {
 public:
  PassWriter(const StateSpace& model, const Dynamics& dynamics, const Stages& stages)
      : dynamics_(dynamics),
        stages_(stages),
        states_(model.states.size()),
        parameters_(circuit_.variables(model.parameters.size(), kUniform)),
        varying_(circuit_.variables(model.varying.size(), kUniform)),
        writer_(model, dynamics, stages, circuit_, bindings_of(model, parameters_, varying_)),
        assembler_(circuit_, writer_.layout.width()) {}

  void write(Programs& programs, Programs::Purpose purpose) {
    for (std::size_t kind = 0; kind < kStageKinds; ++kind) {
      programs.noises[kind] = writer_.free_move(static_cast<Stage>(kind), point_, writer_.span).move.spread.columns();
    }
    width_ = programs.innovation_width = std::ranges::max(programs.noises);
    programs.order = writer_.scheme.order();
    programs.data = writer_.layout;
    name_registers(programs);
    if (writer_.linear) write_table(*writer_.linear, programs.table.emplace(Programs::Table{}));
    write_population(programs);
    Assignments states;
    for (std::size_t i = 0; i < states_; ++i) {
      states.set(circuit_.field(kOutputStream, i),
                 writer_.lower(dynamics_.charts[i].inverse, writer_.bound(kLast, before(kPathStream))));
    }
    programs.to_states = assembler_.assemble(states, Hoisting::kNothing);
    Assignments close;
    close.set(weight_, weight_ - 0.5 * log(scale_));
    programs.close_weight = assembler_.assemble(close);
    each(programs.filter, [&](Stage kind) { return filter(kind); });
    if (purpose != Programs::Purpose::kFiltering) write_tracing(programs);
    if (purpose == Programs::Purpose::kSampling) write_sampling(programs);
    if (purpose == Programs::Purpose::kPredicting) write_predicting(programs);
    programs.linkage = assembler_.finish();
  }

 private:
  template <class Write>
  void each(Programs::ByStage& routines, const Write& write_stage, Hoisting hoisting = Hoisting::kUniformsAndData) {
    for (std::size_t kind = 0; kind < kStageKinds; ++kind)
      routines[kind] = assembler_.assemble(write_stage(static_cast<Stage>(kind)), hoisting);
  }

  void write_tracing(Programs& programs) {
    each(programs.filter_trace, [&](Stage kind) { return traced_filter(kind); });
    each(programs.guide, [&](Stage kind) { return backward(kind, false); });
    each(programs.trace, [&](Stage kind) { return forward(kind, true); });
    each(
        programs.stiffness, [&](Stage kind) { return stiffness(kind); }, Hoisting::kNothing);
  }

  void write_sampling(Programs& programs) {
    if (!programs.is_linear_gaussian) {
      each(programs.learn, [&](Stage kind) { return backward(kind, true); });
      each(programs.weigh, [&](Stage kind) { return forward(kind, false); });
      each(programs.absorb, [&](Stage kind) { return absorb(kind); });
      each(programs.adjoint, [&](Stage kind) { return adjoint(kind); });
    }
    if (!writer_.linear)
      each(
          programs.halve, [&](Stage kind) { return halve(kind); }, Hoisting::kNothing);
  }

  void write_predicting(Programs& programs) {
    if (programs.is_linear_gaussian) return each(programs.score, [&](Stage kind) { return scoring_filter(kind); });
    programs.particles = particle_passes(
        writer_, {point_, weight_, is_steered_, log_ratio_, innovation()},
        [&](Stage kind) { return guide_from(kind, point_); }, assembler_);
  }

  void name_registers(Programs& programs) {
    for (const auto& [registers, wires] :
         std::initializer_list<std::pair<Registers*, Wires>>{{&programs.parameters, parameters_},
                                                             {&programs.offsets, offsets_},
                                                             {&programs.varying, varying_},
                                                             {&programs.numbers, numbers_},
                                                             {&programs.innovations, innovations_},
                                                             {&programs.point, point_},
                                                             {&programs.matrix, matrix_},
                                                             {&programs.slope, slope_},
                                                             {&programs.pull, pull_},
                                                             {&programs.weight, {weight_}},
                                                             {&programs.scale, {scale_}},
                                                             {&programs.error, {error_}}}) {
      *registers = assembler_.registers_of(wires);
    }
  }

  void write_table(const LinearStep& step, Programs::Table& table) {
    const auto assemble = [&](const Assignments& assignments) {
      return assembler_.assemble(assignments, Hoisting::kUniforms);
    };
    table = {step.table_width,       writer_.is_blended,
             step.differs_by_stage,  step.is_closed_form,
             assemble(step.measure), {assemble(step.expand), assemble(step.redouble), assemble(step.store)}};
  }

  // A series' numbers are guided as a stage's noise is, by the quadratic in its record.
  void write_population(Programs& programs) {
    const std::size_t count = varying_.size();
    const PopulationLayout layout = programs.population = {count, parameters_.size()};
    Bindings bindings = writer_.bound(kStart, {});
    for (std::size_t i = 0; i < count; ++i) bindings[stages_.varying_numbers[i].id()] = numbers_[i];
    Move move{{}, WireMatrix(circuit_, count, count), {zero_}};
    Quadratic guide{
        circuit_.fields(kExtraStream, 0, count),
        {},
        WireMatrix::symmetric(circuit_, circuit_.fields(kExtraStream, layout.curvature(0, 0), triangle_size(count)))};
    Assignments bind;
    Wire weight = weight_;
    Wires given;
    Wires roots;
    for (std::size_t i = 0; i < count; ++i) {
      const Unconstrained& law = stages_.populations[i];
      move.mean.push_back(writer_.lower(law.mean, bindings));
      move.spread(i, i) = writer_.lower(law.sd / step(law.sd), bindings);
      given.push_back((numbers_[i] - move.mean[i]) / move.spread(i, i));
      const auto along = [&](std::size_t first) {
        return dot(circuit_, circuit_.fields(kExtraStream, first, layout.shared), offsets_);
      };
      roots.push_back(exp(-0.5 * max(-max(along(layout.sharpening(i, 0)), -kMostSharpening), -kMostSharpening)));
      guide.slope.push_back(square(roots[i]) *
                            (circuit_.field(kExtraStream, layout.slope(i)) + along(layout.cross(i, 0))));
      for (std::size_t j = 0; j <= i; ++j)
        guide.curvature(i, j) = guide.curvature(j, i) = roots[i] * roots[j] * guide.curvature(i, j);
      bind.set(varying_[i], writer_.lower(law.value, bindings));
      weight += writer_.lower(law.correction, bindings);
    }
    bind.set(weight_, weight);
    const GuidedMove guided(move, guide);
    Assignments draw;
    draw.set(numbers_, guided.point(guided.noise(innovations_)));
    draw.set(weight_, guided.weight(innovations_, guided.noise(innovations_)).whole());
    Assignments absorbed;
    absorbed.set(innovations_, guided.innovation(given));
    absorbed.set(weight_, guided.weight(guided.innovation(given), given).whole());
    programs.draw_numbers = assembler_.assemble(draw, Hoisting::kNothing);
    programs.absorb_numbers = assembler_.assemble(absorbed, Hoisting::kNothing);
    programs.bind_varying = assembler_.assemble(bind, Hoisting::kNothing);
  }

  // The scale gives up its exponent after every few variances, so it cannot overflow.
  Assignments with_weight(Assignments step, const Weight& weight) {
    constexpr std::size_t kVariancesAtOnce = 4;
    Wire sum = weight.sum;
    Wire scale = scale_;
    for (std::size_t i = 0; i < weight.variances.size(); ++i) {
      scale = scale * weight.variances[i];
      if ((i + 1) % kVariancesAtOnce != 0 && i + 1 != weight.variances.size()) continue;
      sum -= std::numbers::ln2 / 2 * call(Gate::kExponent, scale);
      scale = call(Gate::kMantissa, scale);
    }
    step.set({weight_, scale_}, {weight_ + sum, scale});
    return step;
  }

  Wires before(StreamName stream) { return circuit_.fields(stream, 0, states_); }
  Wires after(StreamName stream) { return circuit_.fields(stream, states_, states_); }
  // The reference's corrections, or the path's noise.
  Wires third(StreamName stream, std::size_t count) { return circuit_.fields(stream, 2 * states_, count); }
  Wires innovation() { return circuit_.fields(kInnovationStream, 0, width_); }
  Wires guide_fields() { return circuit_.fields(kGuideStream, 0, states_ + triangle_size(states_)); }
  Quadratic stored_guide() {
    return {after(kReferenceStream), before(kGuideStream),
            WireMatrix::symmetric(circuit_, circuit_.fields(kGuideStream, states_, triangle_size(states_)))};
  }

  // The guide to an exact value must have the path's own noise, or the weights grow without bound as the steps shrink
  // (Schauer, van der Meulen and van Zanten 2017). It was made for the reference's noise, and is widened to suit.
  Quadratic guide_from(Stage kind, const Wires& point) {
    Quadratic guide = stored_guide();
    for (const Stages::Constraint& constraint : stages_.constraints[kLast]) {
      if (kind != kInner || !constraint.state) continue;
      const auto variance_at = [&](const Wires& at) {
        Wire sum = zero_;
        for (const Wires& column : writer_.scheme.noise(at, writer_.span, 0)) sum += square(column[*constraint.state]);
        return sum;
      };
      const Wire made_for = variance_at(before(kReferenceStream));
      const Wire present = variance_at(point);
      if (made_for != present) guide.rescale(*constraint.state, made_for / select(present, present, 1));
    }
    return guide;
  }

  Belief before_row(Stage kind) { return predicted_belief(writer_, kind, point_, matrix_); }

  Assignments adopt(const Belief& belief) {
    Assignments step;
    step.set(point_, belief.mean);
    step.set(matrix_, belief.covariance.triangle());
    return step;
  }

  Assignments filter(Stage kind) {
    const Belief belief = updated_belief(writer_, kind, before_row(kind));
    return with_weight(adopt(belief), belief.weight);
  }

  // It writes the weight so far to the output.
  Assignments running_filter(const Belief& belief) {
    Assignments step = adopt(belief);
    for (const Wire target : {weight_, circuit_.field(kOutputStream, 0)})
      step.set(target, weight_ + belief.weight.whole());
    return step;
  }

  Assignments traced_filter(Stage kind) {
    const Belief belief = updated_belief(writer_, kind, before_row(kind));
    Assignments step = running_filter(belief);
    step.set(circuit_.fields(kPathStream, 0, 2 * states_), joined(point_, belief.mean));
    return step;
  }

  Assignments scoring_filter(Stage kind) {
    const Belief belief = before_row(kind);
    Assignments step = running_filter(updated_belief(writer_, kind, belief));
    for (const auto& [column, score] : column_scores(writer_, kind, belief))
      step.set(circuit_.field(kOutputStream, 1 + column), score);
    return step;
  }

  // Additive noise depends on the point through the drift's slope alone, which the guide may ignore.
  Quadratic earlier_guide(Stage kind, const Wires& point, const Span& span, const Quadratic& guide) {
    Move move = writer_.transition(kind, point, span).move;
    for (Wire& entry : move.spread.entries) entry = dynamics_.is_additive ? frozen(entry) : entry;
    return GuidedMove(move, guide).backward(point);
  }

  // The correction gives the guide the mean slope that the exact backward step has on the paths. It holds what
  // linearising loses: a mean that lies off the mode, and a variance that depends on a state.
  Assignments backward(Stage kind, bool learns) {
    Quadratic guide = writer_.expansion(kind, after(kReferenceStream));
    guide.slope = guide.slope + slope_;
    guide.curvature = guide.curvature + WireMatrix::symmetric(circuit_, matrix_);
    Assignments step;
    Wires correction = third(kReferenceStream, states_);
    if (learns) {
      const Wires missed = pull_ + writer_.score(kind, after(kPathStream)) - guide.slope +
                           guide.curvature * (after(kPathStream) - guide.centre);
      for (std::size_t i = 0; i < states_; ++i) {
        const Wire mean = call(Gate::kMean, missed[i]);
        step.set(std::exchange(correction[i], select(kInfinity - magnitude(mean), mean, 0)),
                 select(kInfinity - magnitude(mean), mean, 0));
      }
    }
    guide.slope = guide.slope + correction;
    step.set(guide_fields(), joined(guide.slope, guide.curvature.triangle()));
    if (kind == kStart) {
      // Ready for the series before.
      for (const Wires& carried : {slope_, matrix_, pull_}) step.set(carried, Wires(carried.size(), zero_));
      return step;
    }
    const Quadratic earlier = earlier_guide(kind, before(kReferenceStream), writer_.span, guide);
    step.set(slope_, earlier.slope);
    step.set(matrix_, earlier.curvature.triangle());
    if (learns)
      step.set(pull_,
               gradient(GuidedMove(writer_.transition(kind, before(kPathStream), writer_.span).move, guide).log_mass(),
                        before(kPathStream)));
    return step;
  }

  struct Drawn {
    Wires noise;
    Wires point;
    Weight weight;  // without the stage's terms
  };

  Drawn draw(const StageWriter::Transition& transition, const Quadratic& guide, const Wires& innovation, Wire parity) {
    const GuidedMove guided(transition.move, guide);
    const Wires noise = guided.noise(innovation);
    const Reached end = writer_.reached(transition, noise, parity);
    Weight weight = guided.weight(innovation, noise);
    weight.sum += end.log_factor;
    return {noise, end.point, weight};
  }

  Drawn draw(Stage kind, const Wires& point) {
    return draw(writer_.transition(kind, point, writer_.span), guide_from(kind, point), innovation(), writer_.parity);
  }

  Assignments forward(Stage kind, bool traces) {
    Drawn drawn = draw(kind, point_);
    drawn.weight.sum += writer_.log_density(kind, drawn.point);
    Assignments step;
    step.set(point_, drawn.point);
    if (traces)
      step.set(circuit_.fields(kPathStream, 0, 2 * states_ + width_), joined(joined(point_, drawn.point), drawn.noise));
    return with_weight(step, drawn.weight);
  }

  Assignments absorb(Stage kind) {
    const Move move = writer_.transition(kind, before(kPathStream), writer_.span).move;
    Assignments step;
    step.set(
        innovation(),
        GuidedMove(move, guide_from(kind, before(kPathStream))).innovation(third(kPathStream, move.spread.columns())));
    return step;
  }

  Assignments adjoint(Stage kind) {
    const Drawn drawn = draw(kind, before(kPathStream));
    const Wires weights = joined(pull_ + writer_.score(kind, after(kPathStream)), {circuit_.constant(1)});
    const Wires slopes =
        gradient(joined(drawn.point, {drawn.weight.whole()}), weights, joined(before(kPathStream), innovation()));
    const auto split = slopes.begin() + static_cast<std::ptrdiff_t>(states_);
    Assignments step;
    step.set(pull_, {slopes.begin(), split});
    step.set(circuit_.fields(kOutputStream, 0, width_), {split, slopes.end()});
    return step;
  }

  // The log of the mean of the guide after a step: exact for a normal step, and otherwise from one innovation.
  Wire log_mass(const StageWriter::Transition& transition, const Quadratic& guide, const Wires& innovation,
                Wire parity) {
    if (!transition.step) return GuidedMove(transition.move, guide).log_mass();
    const Drawn drawn = draw(transition, guide, innovation, parity);
    return drawn.weight.whole() + guide.at(drawn.point);
  }

  // Compares the mean of the guide after one step and after two half steps, from the same point.
  Assignments halve(Stage kind) {
    Assignments step = forward(kind, false);
    Wire gain = zero_;
    if (kind == kInner || kind == kLast) {
      const Quadratic guide = guide_from(kind, point_);
      const Span second_half = writer_.span.part(0.5, 0.5);
      const StageWriter::Transition whole = writer_.transition(kind, point_, writer_.span);
      const StageWriter::Transition first = writer_.transition(kInner, point_, writer_.span.part(0, 0.5));
      const Wires middle =
          aliases(circuit_.constant(0.5) * (point_ + draw(whole, guide, Wires(width_, zero_), writer_.parity).point));
      const Quadratic halfway = earlier_guide(kind, middle, second_half, guide);
      std::array<Wire, 4> coarse;
      std::array<Wire, 4> fine;
      for (std::size_t sample = 0; sample < 4; ++sample) {
        const Wire sign = circuit_.constant(sample % 2 == 0 ? 1 : -1);
        const Wires early = sign * circuit_.fields(kExtraStream, sample / 2 * 2 * width_, width_);
        const Wires late = sign * circuit_.fields(kExtraStream, (sample / 2 * 2 + 1) * width_, width_);
        coarse.at(sample) =
            log_mass(whole, guide, circuit_.constant(1 / std::numbers::sqrt2) * (early + late), writer_.parity);
        const Drawn drawn = draw(first, halfway, early, writer_.parity);
        fine.at(sample) = drawn.weight.whole() +
                          log_mass(writer_.transition(kind, drawn.point, second_half), guide, late, 1 - writer_.parity);
      }
      gain = log_of_mean(fine) - log_of_mean(coarse);
    }
    step.set(error_, error_ + gain);
    step.set(circuit_.field(kOutputStream, 0), gain);
    return step;
  }

  Assignments stiffness(Stage kind) {
    Assignments step;
    step.set(circuit_.field(kOutputStream, 0),
             kind == kInner || kind == kLast
                 ? writer_.scheme.stiffness(before(kReferenceStream), writer_.span, writer_.linear.has_value())
                 : zero_);
    return step;
  }

  const Dynamics& dynamics_;
  const Stages& stages_;
  std::size_t states_;
  std::size_t width_ = 0;  // of the innovations
  Circuit circuit_;
  Wire zero_ = circuit_.constant(0);
  Wires parameters_;
  Wires varying_;
  Wires offsets_ = circuit_.variables(parameters_.size());
  Wires numbers_ = circuit_.variables(varying_.size());
  Wires innovations_ = circuit_.variables(varying_.size());
  Wires point_ = circuit_.variables(states_);
  Wires matrix_ = circuit_.variables(triangle_size(states_));
  Wires slope_ = circuit_.variables(states_);
  Wires pull_ = circuit_.variables(states_);
  Wire weight_ = circuit_.variable();
  Wire scale_ = circuit_.variable();
  Wire error_ = circuit_.variable();
  Wire is_steered_ = circuit_.variable();
  Wire log_ratio_ = circuit_.variable();
  StageWriter writer_;
  Assembler assembler_;
};

}  // namespace

Programs::Programs(const StateSpace& model, const Dynamics& dynamics, const Stages& stages, Purpose purpose)
    : states(model.states.size()), has_jumps(!model.jumps.empty()), is_linear_gaussian(stages.is_linear_gaussian) {
  for (std::size_t column = 0; column < model.observations.size(); ++column) {
    if (!model.observations[column].law.is_exact()) noisy_columns.push_back(column);
  }
  PassWriter(model, dynamics, stages).write(*this, purpose);
}

}  // namespace bridgefit
