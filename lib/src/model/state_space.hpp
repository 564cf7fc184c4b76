#pragma once

#include <optional>

#include "formula/printer.hpp"
#include "model/law.hpp"
#include "model/model.hpp"
#include "model/statements.hpp"

namespace bridgefit {

inline constexpr std::size_t kMostNoises = 64;
inline constexpr std::size_t kMostColumns = 64;  // observed ones, and inputs

// The general model, from equations. In the formulas, what varies by series is a parameter; the states, the time,
// the gap and the inputs are the graph's inputs.
struct StateSpace : Model {
  struct Observation {
    std::string column;
    Law law;
    Statement source;
  };
  struct Start {
    Law law;
    Statement source;
  };
  struct Input {
    std::string column;
    bool linear = false;
    Expr value;
    Statement source;
  };
  // After a row is observed. Its inputs are the row's own cells.
  struct Jump {
    std::size_t state = 0;
    std::optional<Expr> amount;  // absent for a return to 0
  };
  struct Varying {
    std::string name;
    Expr symbol;
    Law law;
    Statement source;
  };
  struct Derived {
    std::string name;
    Expr formula;
  };
  struct Wall {
    Expr place;
    Statement source;
  };

  std::vector<std::vector<Expr>> noise;  // [state][noise], as written
  // The lower Cholesky factor of the noises' correlations.
  std::vector<std::vector<Expr>> mixing;
  Expr time;
  Expr gap;
  std::vector<Observation> observations;
  std::vector<std::optional<Start>> starts;  // [state]
  std::vector<Input> inputs;
  std::vector<Jump> jumps;
  std::vector<Varying> varying;
  std::vector<Derived> derived;
  std::vector<Wall> walls;
  std::vector<std::string> priors;      // as --prior takes them
  std::vector<std::string> statements;  // all but the priors and the fixed values

  // The coefficients of independent noises, [state][noise].
  std::vector<std::vector<Expr>> independent_noise() const;
  // The drifts and the noises' coefficients.
  std::vector<Expr> coefficients() const;
  // Those, and all the formulas of the observations, starts, jumps and walls.
  std::vector<Expr> formulas() const;
  // Each state after those that its start names. States whose starts depend on each other are left out.
  std::vector<std::size_t> start_order() const;
  // Whether that column's law holds the time since the row before.
  bool needs_gap(std::size_t column) const;
  // What a formula may hold: the shared and the varying parameters, the states, the inputs, the time and the gap.
  std::vector<Expr> symbols() const;
  SymbolNames symbol_names() const;
};

// `priors` are those of --prior, which override the equations' own. `columns` are the data's columns of values, which
// a model that is not given as equations observes. Throws InputError.
StateSpace make_state_space(const ModelOptions& options, const std::vector<std::string>& priors = {},
                            const std::vector<std::string>& columns = {});

struct Sde;
// The same model in the general form, with a graph of its own and every state observed exactly.
StateSpace state_space_of(const Sde& sde);

// The statements, with the fixed values and the priors of the description.
std::string whole_equations(const std::vector<std::string>& statements, const ModelDescription& description);

// Whether a formula holds any of the symbols.
bool depends_on_any(Expr formula, const std::vector<Expr>& symbols);

}  // namespace bridgefit
