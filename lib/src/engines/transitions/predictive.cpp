#include "engines/transitions/predictive.hpp"

#include "engine/observations.hpp"
#include "paths/green/infill.hpp"

namespace bridgefit {
namespace {

class ExactPredictive final : public Predictive {
 public:
  ExactPredictive(const Sde& confined, const Segments& segments, Monitor monitor)
      : sde_(std::make_shared<ScalarSde>(confined.cloned(), reference_of(segments).hull.front())),
        moves_(std::make_shared<Moves>(moves_of(segments))),
        monitor_(std::move(monitor)) {}

  // The slopes that tails need are less accurate than values, so the mesh is finer.
  Table scores(std::span<const double> draw) const override {
    Table scores{std::vector(moves_->size(), kNaN)};
    ExactLaw law(*sde_, 2);
    if (law.bind(draw)) law.scores(*moves_, scores.front());
    return scores;
  }

  // A mesh depends on the moves that share it, so those are always the same blocks.
  Densities densities(Table draws, std::size_t /*first*/, std::size_t /*end*/) const override {
    return {[sde = sde_, moves = moves_, monitor = monitor_, draws = std::move(draws)](std::size_t first,
                                                                                       std::size_t count) {
      Table logs(count, std::vector(draws.size(), kNaN));
      ExactLaw law(*sde);
      for (std::size_t start = first / kBlock * kBlock; start < first + count; start += kBlock) {
        const std::span<const StateMove> part =
            std::span(moves->all).subspan(start, std::min(kBlock, moves->size() - start));
        const Moves block({part.begin(), part.end()});
        std::vector<double> values(block.size());
        for (std::size_t draw = 0; draw < draws.size(); ++draw) {
          monitor.check();
          if (!law.bind(draws[draw])) continue;
          if (const std::optional<std::size_t> unresolved = law.log_densities(block, values))
            values[*unresolved] = kNaN;
          for (std::size_t row = std::max(first, start); row < std::min(first + count, start + block.size()); ++row)
            logs[row - first][draw] = values[row - start];
        }
      }
      return logs;
    }};
  }

 private:
  std::shared_ptr<const ScalarSde> sde_;
  std::shared_ptr<const Moves> moves_;
  Monitor monitor_;
};

}  // namespace

std::unique_ptr<Predictive> exact_predictive(const Sde& confined, const Data& data, Monitor monitor) {
  return std::make_unique<ExactPredictive>(confined, Segments(data), std::move(monitor));
}

}  // namespace bridgefit
