#pragma once

#include <optional>
#include <string>

#include "bridgefit/fit.hpp"

// Other fits of the same data, each of which allows for one more thing. `column` is one of the data's. They give
// nothing where the model has no such extension.
namespace bridgefit {

std::optional<Advice> with_noise(const FitResult& result, bool is_relative);
std::optional<Advice> with_levels(const FitResult& result, const std::string& parameter);
std::optional<Advice> with_level_dependent_diffusion(const FitResult& result, std::size_t column);
std::optional<Advice> with_stochastic_volatility(const FitResult& result, std::size_t column);
std::optional<Advice> with_outliers(const FitResult& result, std::size_t column);
std::optional<Advice> with_averages(const FitResult& result, std::size_t column);
std::optional<Advice> with_seasons(const FitResult& result, std::size_t column, double period);
Advice in_trading_time(const FitResult& result);

}  // namespace bridgefit
