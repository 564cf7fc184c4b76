// libFuzzer's way into tests/fuzz. It takes the target's name as --target=NAME, which libFuzzer passes over.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <span>

#include "fuzz/targets.hpp"

namespace {
const bridgefit::fuzz::Target* chosen = nullptr;
}  // namespace

// NOLINTBEGIN(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(const int* count, char*** words) {
  for (const char* word : std::span(*words, *count)) {
    for (const bridgefit::fuzz::Target& target : bridgefit::fuzz::targets()) {
      if (word == "--target=" + target.name) chosen = &target;
    }
  }
  if (chosen != nullptr) return 0;
  std::fputs("give --target=NAME, for a folder in tests/fuzz/inputs\n", stderr);
  std::exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  bridgefit::fuzz::accepts(*chosen, {bytes, size});
  return 0;
}
// NOLINTEND(readability-identifier-naming)
