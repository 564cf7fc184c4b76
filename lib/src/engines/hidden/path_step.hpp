#pragma once

#include "engines/hidden/pieces.hpp"
#include "engines/hidden/walker.hpp"

namespace bridgefit {

// Draws the paths' innovations given the parameters.
//
// A long series is cut into pieces, at other rows each time. They move side by side, each as if the path had forgotten
// all before its buffer. That move is reversible for the pieces' joint density, so one test by the whole series' true
// density makes it exact. The cost of a good step then grows no faster than the series.
class PathStep {
 public:
  // The programs must outlive the object. Make and use it within one arena.
  PathStep(const Programs& programs, std::size_t series);

  // `walkers` has the fewest lanes.
  void update(Walkers& walkers, Latents& latents, std::span<const double> point, StreamKey key, bool adapting);
  // Makes the next adaptations as bold as the first.
  void restart_adaptation() { adaptations_ = 0; }

  void list_fields(Archive& field);

 private:
  void settle(Walkers& walkers, const Latents& latents, std::span<const double> point);
  std::size_t buffer_of(std::size_t series) const;
  bool is_cut(const Timeline& timeline, std::size_t series) const;
  void cut(const Timeline& timeline, Random& random);
  void move_pieces(const Latents& latents, StreamKey key);
  void correct(Walkers& walkers, Latents& latents, std::span<const double> point, StreamKey key);
  void adapt();

  const Programs& programs_;
  // For each series.
  std::vector<double> log_step_sizes_;
  std::vector<double> log_buffers_;  // in gaps
  int adaptations_ = 0;

  Guides guides_;
  std::vector<Piece> pieces_;
  std::vector<double> changes_;  // [piece]
  std::vector<double> moved_;
  std::vector<double> twice_;  // the shared parameters, for two lanes
  struct Outcome {
    double change = 0;
    double accept_stats = 0;
    int pieces = 0;
    double joint_accept_stat = 1;
  };
  std::vector<Outcome> outcomes_;                      // [series]
  std::vector<std::optional<PieceSampler>> samplers_;  // [thread]
};

}  // namespace bridgefit
