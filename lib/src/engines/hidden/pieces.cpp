#include "engines/hidden/pieces.hpp"

#include <algorithm>

namespace bridgefit {
namespace {

// Steps are tuned for the usual piece. A harder one, as about an outlier, moves when all take finer steps.
constexpr double kLeastLeapfrogSteps = 2;
constexpr double kMostLeapfrogSteps = 48;
constexpr double kFineChance = 0.125;
constexpr double kFineness = 4;

}  // namespace

PieceSampler::PieceSampler(const Programs& programs)
    : programs_(programs),
      machines_{Machine(programs.linkage, 8), Machine(programs.linkage, 16),
                Machine(programs.linkage, Machine::kWidest)} {
  for (std::size_t kind = 0; kind < kStageKinds; ++kind) {
    for (std::size_t stream = 0; stream <= kGuideStream; ++stream) {
      std::vector<std::uint32_t>& fields = reads_[kind][stream] = programs.trace[kind].reads[stream];
      for (const std::uint32_t field : programs.adjoint[kind].reads[stream]) {
        if (std::ranges::find(fields, field) == fields.end()) fields.push_back(field);
      }
    }
  }
}

// The lanes go through their gaps together. A lane with fewer steps in a gap, or fewer gaps, pads with blank stages.
void PieceSampler::align(const Timeline& timeline, std::span<const Piece> pieces) {
  kinds_.clear();
  slots_.clear();
  const auto add = [&](Stage kind, const auto& slot_of) {
    kinds_.push_back(kind);
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      const Piece& piece = pieces[lane < pieces.size() ? lane : 0];
      const std::optional<std::pair<std::size_t, bool>> slot = slot_of(piece);
      slots_.push_back({static_cast<std::uint32_t>(slot ? slot->first : timeline.first_stage(piece.series)), !slot,
                        slot && slot->second && lane < pieces.size()});
    }
  };
  for (const Stage kind : {kStart, kEnter}) {
    add(kind, [&](const Piece& piece) { return std::pair(timeline.first_stage(piece.series) + kind, piece.is_head); });
  }
  const std::size_t jumps = programs_.has_jumps ? 1 : 0;
  std::size_t gaps = 0;
  for (const Piece& piece : pieces) gaps = std::max(gaps, piece.end - piece.first);
  for (std::size_t gap = 0; gap < gaps; ++gap) {
    const auto stages_of = [&](const Piece& piece) {
      return piece.first + gap < piece.end ? timeline.stage_at(piece.series, piece.first + gap + 1) -
                                                 timeline.stage_at(piece.series, piece.first + gap)
                                           : 0;
    };
    std::size_t most = 0;
    for (const Piece& piece : pieces) most = std::max(most, stages_of(piece));
    for (std::size_t index = 0; index < most; ++index) {
      const bool is_last = index + 1 == most;
      add(is_last         ? kLast
          : index < jumps ? kJump
                          : kInner,
          [&](const Piece& piece) -> std::optional<std::pair<std::size_t, bool>> {
            const std::size_t count = stages_of(piece);
            const std::size_t row = piece.first + gap;
            if (count == 0 || (!is_last && index + 1 >= count)) return std::nullopt;
            return {{timeline.stage_at(piece.series, row) + (is_last ? count : index + 1),
                     row >= piece.first_moving && row < piece.end_moving}};
          });
    }
  }
}

void PieceSampler::gather(const Latents& latents, const Guides& guides, std::span<const Piece> pieces) {
  const Timeline& timeline = *latents.timeline;
  const std::size_t noises = programs_.innovation_width;
  const std::size_t table_width = programs_.table ? programs_.table->width : 0;
  const std::array<std::size_t, kMostStreams> widths{
      timeline.width, table_width, 2 * programs_.states, programs_.guide_width(), noises, programs_.path_width(), 0,
      noises};
  for (std::size_t stream = 0; stream < kMostStreams; ++stream) {
    memory_[stream].resize(kinds_.size() * widths[stream] * lanes_);
    streams_[stream] = {widths[stream] > 0 ? memory_[stream].data() : nullptr, widths[stream], lanes_ > 1};
  }
  moving_.resize(memory_[kInnovationStream].size());
  for (std::size_t index = 0; index < kinds_.size(); ++index) {
    const std::uint8_t kind = kinds_[index];
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      const auto [stage, pads, moves] = slots_[index * lanes_ + lane];
      const auto copy = [&](StreamName stream, const double* source) {
        double* record = memory_[stream].data() + index * widths[stream] * lanes_ + lane;
        for (const std::uint32_t field : reads_[kind][stream])
          record[field * lanes_] = source == nullptr ? 0 : source[field];
      };
      copy(kDataStream, pads ? timeline.blank() : timeline.record(stage));
      if (table_width > 0) copy(kTableStream, &guides.table[timeline.entries[stage] * table_width]);
      copy(kReferenceStream, pads ? nullptr : &latents.reference[stage * programs_.reference_width()]);
      copy(kGuideStream, pads ? nullptr : &guides.guide[stage * programs_.guide_width()]);
      for (std::size_t noise = 0; noise < noises; ++noise) {
        const std::size_t place = (index * noises + noise) * lanes_ + lane;
        memory_[kInnovationStream][place] = pads ? 0 : latents.innovations[stage * noises + noise];
        moving_[place] = moves && noise < programs_.noises[kind] ? 1 : 0;
      }
      const Piece& piece = pieces[lane < pieces.size() ? lane : 0];
      // The guide at a piece's end holds that row's noisy cells already.
      if (kind != kLast || piece.is_tail || stage != timeline.stage_at(piece.series, piece.end)) continue;
      for (const std::size_t column : programs_.noisy_columns)
        memory_[kDataStream][(index * timeline.width + programs_.data.present(column)) * lanes_ + lane] = 0;
    }
  }
  machine_->broadcast(programs_.parameters, guides.parameters.data());
  for (std::size_t lane = 0; lane < machine_->lanes(); ++lane) {
    machine_->set_lane(
        programs_.varying, lane,
        guides.varying.data() + pieces[lane < pieces.size() ? lane : 0].series * programs_.varying.count);
  }
  machine_->run(programs_.linkage.prologue);
}

void PieceSampler::add_guide_at_end(const Latents& latents, const Guides& guides, const Piece& piece, std::size_t lane,
                                    double& weight) {
  const std::size_t stage = latents.timeline->stage_at(piece.series, piece.end);
  const double* centre = &latents.reference[stage * programs_.reference_width() + programs_.states];
  const double* slope = &guides.guide[stage * programs_.guide_width()];
  const double* curvature = slope + programs_.states;
  const auto offset = [&](std::size_t state) { return machine_->at(programs_.point, state)[lane] - centre[state]; };
  for (std::size_t i = 0; i < programs_.states; ++i) {
    double bent = 0;
    for (std::size_t j = 0; j < programs_.states; ++j)
      bent += curvature[std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j)] * offset(j);
    weight += (slope[i] - bent / 2) * offset(i);
    machine_->at(programs_.pull, i)[lane] = slope[i] - bent;
  }
}

void PieceSampler::evaluate(const Latents& latents, const Guides& guides, std::span<const Piece> pieces,
                            PerLane& weights) {
  Machine& machine = *machine_;
  for (const Registers registers : {programs_.point, programs_.pull, programs_.weight}) machine.fill(registers, 0);
  machine.fill(programs_.scale, 1);
  machine.run({programs_.trace, kinds_.data(), 0, kHeadStages}, streams_);
  for (std::size_t lane = 0; lane < pieces.size(); ++lane) {
    if (pieces[lane].is_head) continue;
    const std::size_t stage = latents.timeline->stage_at(pieces[lane].series, pieces[lane].first);
    machine.set_lane(programs_.point, lane, &latents.reference[stage * programs_.reference_width() + programs_.states]);
    machine.at(programs_.weight)[lane] = 0;
    machine.at(programs_.scale)[lane] = 1;
  }
  machine.run({programs_.trace, kinds_.data(), kHeadStages, kinds_.size()}, streams_);
  machine.run(programs_.close_weight);
  for (std::size_t lane = 0; lane < pieces.size(); ++lane) {
    weights[lane] = machine.at(programs_.weight)[lane];
    if (!pieces[lane].is_tail) add_guide_at_end(latents, guides, pieces[lane], lane, weights[lane]);
  }
  machine.run({programs_.adjoint, kinds_.data(), 0, kinds_.size(), true}, streams_);
}

// A kick by the log weight's gradient, and then a turn.
void PieceSampler::move(const PerLane& kicks, const PerLane& angles) {
  PerLane cosines{};
  PerLane sines{};
  for (std::size_t lane = 0; lane < lanes_; ++lane) {
    cosines[lane] = std::cos(angles[lane]);
    sines[lane] = std::sin(angles[lane]);
  }
  double* positions = memory_[kInnovationStream].data();
  const double* gradient = memory_[kOutputStream].data();
  for (std::size_t start = 0; start < moving_.size(); start += lanes_) {
    for (std::size_t lane = 0, place = start; lane < lanes_; ++lane, ++place) {
      if (moving_[place] == 0) continue;
      const double momentum = momentum_[place] + kicks[lane] * gradient[place];
      momentum_[place] = cosines[lane] * momentum - sines[lane] * positions[place];
      positions[place] = cosines[lane] * positions[place] + sines[lane] * momentum;
    }
  }
}

PerLane PieceSampler::energies(const PerLane& weights) const {
  PerLane squares{};
  const double* positions = memory_[kInnovationStream].data();
  for (std::size_t start = 0; start < moving_.size(); start += lanes_) {
    for (std::size_t lane = 0, place = start; lane < lanes_; ++lane, ++place)
      squares[lane] += positions[place] * positions[place] + momentum_[place] * momentum_[place];
  }
  for (std::size_t lane = 0; lane < lanes_; ++lane) squares[lane] = squares[lane] / 2 - weights[lane];
  return squares;
}

void PieceSampler::update(const Latents& latents, const Guides& guides, std::span<Piece> pieces, Random& random,
                          std::span<double> moved, std::span<double> changes) {
  machine_ = &*std::ranges::find(machines_, Machine::lanes_for(pieces.size()), &Machine::lanes);
  machine_->used_lanes = pieces.size();
  lanes_ = pieces.size() == 1 ? 1 : machine_->lanes();
  align(*latents.timeline, pieces);
  gather(latents, guides, pieces);
  momentum_.resize(moving_.size());
  for (std::size_t place = 0; place < moving_.size(); ++place)
    momentum_[place] = moving_[place] == 0 ? 0 : random.normal();

  double mean_steps = 0;
  for (const Piece& piece : pieces) mean_steps += piece.angle / piece.step_size / static_cast<double>(pieces.size());
  mean_steps = std::max(std::ceil(mean_steps), kLeastLeapfrogSteps) * (random.uniform() < kFineChance ? kFineness : 1);
  const int steps = static_cast<int>(std::min(mean_steps, kMostLeapfrogSteps));
  PerLane angles{};
  PerLane half_kicks{};
  for (std::size_t lane = 0; lane < pieces.size(); ++lane) {
    angles[lane] = pieces[lane].shortening * std::min(pieces[lane].step_size, pieces[lane].angle / steps);
    half_kicks[lane] = angles[lane] / 2;
  }
  PerLane first_weights{};
  evaluate(latents, guides, pieces, first_weights);
  const PerLane first_energies = energies(first_weights);
  PerLane weights{};
  for (int step = 0; step < steps; ++step) {
    move(step == 0 ? half_kicks : angles, angles);
    evaluate(latents, guides, pieces, weights);
  }
  move(half_kicks, {});
  const PerLane last_energies = energies(weights);

  const std::size_t noises = programs_.innovation_width;
  for (std::size_t lane = 0; lane < pieces.size(); ++lane) {
    const double fall = first_energies[lane] - last_energies[lane];
    pieces[lane].accept_stat = std::isfinite(fall) ? std::exp(std::min(fall, 0.0)) : 0;
    const bool accepts = random.uniform() < pieces[lane].accept_stat;
    changes[lane] = accepts ? weights[lane] - first_weights[lane] : 0;
    for (std::size_t index = 0; accepts && index < kinds_.size(); ++index) {
      const Slot& slot = slots_[index * lanes_ + lane];
      for (std::size_t noise = 0; slot.moves && noise < noises; ++noise)
        moved[slot.stage * noises + noise] = memory_[kInnovationStream][(index * noises + noise) * lanes_ + lane];
    }
  }
}

}  // namespace bridgefit
