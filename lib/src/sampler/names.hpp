#pragma once

#include <string>
#include <string_view>

#include "bridgefit/trace.hpp"

// What only some of the samplers can do.
namespace bridgefit {

// It moves the parameters too; see engines/bridge/joint/zigzag.hpp. At given parameters it is "zigzag".
inline constexpr std::string_view kJointSampler = "zigzag-joint";
// Throws InputError if it is that one.
void refuse_joint(const std::string& sampler);

// Throws InputError unless the sampler is piecewise deterministic.
Trace empty_trace(const std::string& sampler, std::size_t dimension, double clock);

}  // namespace bridgefit
