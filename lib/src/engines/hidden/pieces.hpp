#pragma once

#include "engines/hidden/latents.hpp"
#include "formula/circuit/machine.hpp"
#include "support/random.hpp"

namespace bridgefit {

// A stretch of one series whose innovations move by themselves. Its ends are rows, and so are those of the part that
// moves. What lies outside that part is a buffer, over which the path forgets where it came from.
struct Piece {
  std::size_t series = 0;
  std::size_t first = 0;
  std::size_t first_moving = 0;
  std::size_t end_moving = 0;
  std::size_t end = 0;
  bool is_head = false;  // it begins with the series' start; otherwise at the reference
  bool is_tail = false;  // it ends with the series; otherwise the guide stands for the rest
  double step_size = 0;
  double angle = 0;
  double shortening = 1;   // of its steps, and so of its turn
  double accept_stat = 0;  // the result
};

// What the shared parameters have settled for all pieces, with one number in each field.
struct Guides {
  std::vector<double> parameters;
  std::vector<double> varying;  // [series][varying parameter]
  std::vector<double> table;
  std::vector<double> guide;  // [stage]
};

// Hamiltonian Monte Carlo for the innovations of several pieces, one in each lane. Their standard normal part is
// turned exactly, so only the log weight limits the step. It is working memory for one thread.
class PieceSampler {
 public:
  explicit PieceSampler(const Programs& programs);

  // Writes the moving innovations of each piece that accepts to `moved`, and gives the change of its log weight.
  void update(const Latents& latents, const Guides& guides, std::span<Piece> pieces, Random& random,
              std::span<double> moved, std::span<double> changes);

 private:
  // Where a lane's stage comes from.
  struct Slot {
    std::uint32_t stage;
    bool pads;
    bool moves;
  };

  void align(const Timeline& timeline, std::span<const Piece> pieces);
  void gather(const Latents& latents, const Guides& guides, std::span<const Piece> pieces);
  void evaluate(const Latents& latents, const Guides& guides, std::span<const Piece> pieces, PerLane& weights);
  void add_guide_at_end(const Latents& latents, const Guides& guides, const Piece& piece, std::size_t lane,
                        double& weight);
  void move(const PerLane& kicks, const PerLane& angles);
  PerLane energies(const PerLane& weights) const;

  const Programs& programs_;
  std::array<Machine, 3> machines_;
  Machine* machine_ = nullptr;
  std::size_t lanes_ = 0;  // in memory: 1 for a single piece
  std::array<std::array<std::vector<std::uint32_t>, kGuideStream + 1>, kStageKinds> reads_;
  std::vector<std::uint8_t> kinds_;
  std::vector<Slot> slots_;  // [stage][lane]
  std::array<Column, kMostStreams> memory_;
  Streams streams_;
  Column momentum_;
  Column moving_;  // 1 or 0, for each innovation
};

}  // namespace bridgefit
