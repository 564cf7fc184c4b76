#pragma once

#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <cstdint>
#include <string>

namespace bridgefit {

// Runs the body once with the library's kernels held to each Highway target that this machine can run.
template <class Body>
void for_each_target(const Body& body) {
  struct Restore {
    ~Restore() { hwy::SetSupportedTargetsForTest(0); }
  } const restore;
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    if (target == HWY_SSSE3) continue;  // the library is built without it
    hwy::SetSupportedTargetsForTest(target);
    INFO("on the target ", std::string(hwy::TargetName(target)));
    body();
  }
}

}  // namespace bridgefit
