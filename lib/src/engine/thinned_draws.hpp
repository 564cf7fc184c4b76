#pragma once

#include <vector>

#include "support/archive.hpp"

namespace bridgefit {

// Many numbers for each of a chain's draws, in bounded memory: every stride-th draw is kept, and the stride doubles
// when the room is full. What is kept does not depend on how many draws are to come.
class ThinnedDraws {
 public:
  bool is_due(std::size_t draw) const { return draw % stride_ == 0; }
  // For a draw that is due. `room` counts draws, and is even.
  void add(std::vector<double> values, std::size_t room) {
    if (kept_.size() == room) thin();
    kept_.push_back(std::move(values));
  }
  // Before the first draw: leaves out at once what that many draws would drop later, but with no longer stride than
  // `longest`, since a run may be stopped early.
  void expect(std::size_t draws, std::size_t room, std::size_t longest) {
    while (stride_ < longest && draws > room * stride_) stride_ *= 2;
  }
  // Drops the draws from that one on.
  void shorten(std::size_t length) { kept_.resize(std::min(kept_.size(), (length + stride_ - 1) / stride_)); }

  std::size_t stride() const { return stride_; }
  const std::vector<std::vector<double>>& kept() const { return kept_; }

  void list_fields(Archive& field) {
    field("stride", stride_, {.least = 1});
    field("kept", kept_, {.grows = true, .any_number = true});
  }
  // Whether what was read is of that many draws, with that many numbers each.
  bool suits(std::size_t draws, std::size_t size) const {
    return kept_.size() == (size == 0 ? 0 : (draws + stride_ - 1) / stride_) &&
           std::ranges::all_of(kept_, [&](const auto& values) { return values.size() == size; });
  }

 private:
  void thin() {
    for (std::size_t i = 1; 2 * i < kept_.size(); ++i) kept_[i] = std::move(kept_[2 * i]);
    kept_.resize(kept_.size() / 2);
    stride_ *= 2;
  }

  std::size_t stride_ = 1;
  std::vector<std::vector<double>> kept_;
};

}  // namespace bridgefit
