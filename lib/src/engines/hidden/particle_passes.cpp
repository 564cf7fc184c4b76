#include "engines/hidden/particle_passes.hpp"

#include "engines/hidden/stage_writer.hpp"

namespace bridgefit {
namespace {

Assignments proposal(const StageWriter& writer, Stage kind, const ParticleWires& wires, const Quadratic& guide) {
  const StageWriter::Transition transition = writer.transition(kind, wires.point, writer.span);
  const GuidedMove guided(transition.move, guide);
  Wires noise = guided.noise(wires.innovation);
  for (std::size_t i = 0; i < noise.size(); ++i) noise[i] = select(wires.is_steered, noise[i], wires.innovation[i]);
  const auto [point, log_factor] = writer.reached(transition, noise, writer.parity);
  const Wire exact = transition.move.weight.whole();
  const Wires& forced = transition.move.forced;
  Assignments step;
  step.set(wires.point, point);
  step.set(wires.weight, wires.weight + exact + log_factor + writer.log_density(kind, point));
  step.set(wires.log_ratio, wires.log_ratio + (guided.weight(guided.innovation(noise), noise).whole() - exact));
  step.set(writer.circuit().fields(kOutputStream, 0, noise.size()), forced.empty() ? noise : noise + forced);
  return step;
}

Assignments prediction(const StageWriter& writer, Stage kind, const ParticleWires& wires) {
  Circuit& circuit = writer.circuit();
  const StageWriter::Transition transition = writer.free_move(kind, wires.point, writer.span);
  const Wires shift = circuit.fields(kExtraStream, 0, transition.move.spread.columns());
  Wires noise;
  for (std::size_t i = 0; i < shift.size(); ++i)
    noise.push_back(wires.innovation[i] + select(wires.is_steered, shift[i], 0));
  const Wires point = writer.reached(transition, noise, writer.parity).point;
  Assignments step;
  step.set(wires.point, point);
  step.set(wires.log_ratio, wires.log_ratio + dot(circuit, shift, circuit.constant(0.5) * shift - noise));
  for (std::size_t column = 0; column < writer.layout.columns && (kind == kEnter || kind == kLast); ++column) {
    step.set(circuit.fields(kOutputStream, column * ParticlePasses::kArguments, ParticlePasses::kArguments),
             writer.law_arguments(kind, point, column));
  }
  return step;
}

// Where the steering has failed, its density counts as 0.
Assignments closing(const ParticleWires& wires) {
  constexpr double kFreeShare = 1.0 / ParticlePasses::kFreePeriod;
  constexpr double kNegligible = -700;
  const Wire steered = select(kInfinity - magnitude(wires.log_ratio), -wires.log_ratio, kNegligible);
  const Wire top = max(steered, 0);
  Assignments step;
  step.set(wires.weight, wires.weight - top - log(kFreeShare * exp(-top) + (1 - kFreeShare) * exp(steered - top)));
  return step;
}

}  // namespace

ParticlePasses particle_passes(const StageWriter& writer, const ParticleWires& wires,
                               const std::function<Quadratic(Stage)>& guide, Assembler& assembler) {
  ParticlePasses passes{assembler.registers_of({wires.is_steered}), assembler.registers_of({wires.log_ratio})};
  for (std::size_t kind = 0; kind < kStageKinds; ++kind) {
    passes.propose[kind] =
        assembler.assemble(proposal(writer, static_cast<Stage>(kind), wires, guide(static_cast<Stage>(kind))));
    passes.predict[kind] = assembler.assemble(prediction(writer, static_cast<Stage>(kind), wires));
  }
  passes.close = assembler.assemble(closing(wires));
  return passes;
}

}  // namespace bridgefit
