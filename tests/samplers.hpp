#pragma once

#include <array>

namespace bridgefit::testing {

// All that draw bridges at given parameters.
inline constexpr std::array kSamplerNames{"auto",
                                          "zigzag",
                                          "zigzag-standard",
                                          "zigzag-subsampled",
                                          "zigzag-local",
                                          "zigzag-averaged",
                                          "zigzag-stratified",
                                          "bouncy",
                                          "boomerang",
                                          "mala",
                                          "hmc"};

}  // namespace bridgefit::testing
