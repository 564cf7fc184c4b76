#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/model.hpp"
#include "model/prior.hpp"

namespace bridgefit {

// A prior, cut to its parameter's range.
struct ParameterPrior {
  // The prior is that of the parameter times exp(-slope * another parameter). For lognormal priors only.
  struct Regression {
    std::size_t parameter;
    double slope;
  };

  std::optional<Prior> law;  // flat where absent
  Interval support;
  std::optional<Regression> regression;
  bool is_default = false;
};

// The users' priors, and flat ones for the other parameters. Throws InputError.
std::vector<ParameterPrior> given_priors(const Model& model, const std::vector<std::string>& statements);

// The priors that a fit's description holds, as ParameterSpace::text() wrote them. Throws InputError.
std::vector<ParameterPrior> described_priors(const Model& model, const ModelDescription& fitted);

// The priors, and the map from unconstrained coordinates onto their supports.
class ParameterSpace {
 public:
  ParameterSpace() = default;
  explicit ParameterSpace(std::vector<ParameterPrior> priors) : priors_(std::move(priors)) {}

  std::size_t size() const { return priors_.size(); }
  const std::vector<ParameterPrior>& priors() const { return priors_; }
  bool is_proper() const;
  bool is_bounded(std::size_t index) const;

  void constrain(std::span<const double> free, std::span<double> parameters) const;
  std::vector<double> constrained(std::span<const double> free) const;
  double unconstrained(std::size_t index, double parameter) const;
  // The derivative of a parameter in its coordinate.
  double slope(std::size_t index, double parameter) const;
  // As formulas: the parameter once its coordinate is shifted from `start`, and its log slope up to a constant.
  std::pair<Expr, Expr> shifted(std::size_t index, Expr start, Expr shift) const;

  // The log prior density of the coordinates. Takes a gradient in the parameters, turns it into one in the
  // coordinates, and adds the prior's.
  double log_prior(std::span<const double> parameters, std::span<double> gradient) const;

  // The prior probability of lower values, and its inverse where any other parameter is 0. The prior must not be flat.
  double cdf(std::size_t index, std::span<const double> parameters) const;
  double quantile(std::size_t index, double probability) const;
  // Moves each coordinate that quantile() gave by what its prior's regression adds.
  void add_regressions(std::span<double> free) const;
  // The cdf with any other parameter that the prior holds integrated out.
  double marginal_cdf(std::size_t index, double value) const;
  std::string text(std::size_t index, const std::vector<std::string>& names) const;

 private:
  double rescaling(std::size_t index, std::span<const double> parameters) const;

  std::vector<ParameterPrior> priors_;
};

}  // namespace bridgefit
