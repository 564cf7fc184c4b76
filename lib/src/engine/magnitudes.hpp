#pragma once

#include <map>
#include <valarray>

#include "engine/roles.hpp"

namespace bridgefit {

// A quantity at some typical rows of the data.
using Typical = std::valarray<double>;
inline constexpr std::size_t kTypicalRows = 96;

double mean_of(const Typical& values);
double sd_of(const Typical& values);
double size_of(const Typical& values);  // the root mean square

// What a formula should be like: about `centre`, and varying by `spread`.
struct Aim {
  double centre = 0;
  double spread = 1;
  bool is_pull = false;  // it is a drift, so a state that it pulls back tells a factor's sign

  double size() const { return std::hypot(centre, spread); }
};

// Gives unknown symbols their roles, by handing what a formula should be like down to its parts.
class Magnitudes {
 public:
  // How many times finer than its own spread the data resolve a state, and the time.
  double state_fineness = 1;
  double time_fineness = 1;
  std::optional<Expr> time;
  // Whether the data show each state's rate of relaxation directly.
  bool shows_rates = false;

  // `range` is what the model allows. A symbol that moves is a state.
  void declare(Expr symbol, Interval range, bool moves);
  void set(Expr symbol, Typical values);
  void assign(Expr symbol, Role role);

  bool is_known(Expr formula) const;
  const std::optional<Role>& role_of(Expr symbol) const { return symbols_.at(symbol.id()).role; }
  // The formula must be known.
  Typical values_of(Expr formula) const;
  // The number of symbols that are known.
  std::size_t progress() const { return progress_; }

  // Does nothing where several unknowns share the work. `pulled` is the state of a drift.
  void hand_down(Expr formula, Aim aim, std::optional<Expr> pulled = {});
  // For a formula that is a law's scale.
  void hand_down_noise(Expr formula, double size);

 private:
  struct Symbol {
    Interval range;
    bool moves = false;
    std::optional<Typical> values;
    std::optional<Role> role;
  };

  void settle_inside(Expr formula);
  void to_symbol(Expr symbol, Aim aim, bool is_positive);
  void to_sum(Expr sum, std::optional<Aim> aim);
  void to_angle(Expr angle);
  void to_product(Expr product, Aim aim);
  bool is_level(Expr formula) const;
  bool pulls_back(Expr rest) const;

  std::map<NodeId, Symbol> symbols_;
  std::size_t progress_ = 0;
  std::optional<Expr> pulled_;
  int depth_ = 0;
  std::size_t work_ = 0;
};

}  // namespace bridgefit
