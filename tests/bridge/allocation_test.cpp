#include <doctest/doctest.h>

#include <atomic>
#include <cstdlib>
#include <new>

#include "engines/bridge/joint/zigzag.hpp"
#include "engines/bridge/warmup.hpp"
#include "samplers.hpp"
#include "simulated.hpp"

namespace {

std::atomic<std::size_t> allocations = 0;

void* counted(void* memory) {
  ++allocations;
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

}  // namespace

// Replaced for the whole of this test program.
[[gnu::noinline]] void* operator new(std::size_t size) { return counted(std::malloc(size + 1)); }
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return operator new(size);
}
[[gnu::noinline]] void* operator new(std::size_t size, std::align_val_t alignment) {
  const auto step = static_cast<std::size_t>(alignment);
  return counted(std::aligned_alloc(step, (size / step + 1) * step));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/, std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}

namespace bridgefit::testing {

TEST_CASE("a sweep allocates nothing") {
  const Data data = OrnsteinUhlenbeck{1, 5, 0.7}.sample(0.7, 600, 1);
  for (const char* model : {"ou", "cir", "ckls"}) {
    const BridgeEngine engine(data, {.model = {.name = model}, .sampling = {.warmup = 20, .seed = 1}});
    const std::size_t at_first = allocations;
    Gibbs chain(engine, 0);
    for (Warmup warmup(chain); !warmup.done();) warmup.advance();
    const std::size_t before = allocations;
    for (int sweep = 0; sweep < 20; ++sweep) {
      chain.update_bridges(false);
      chain.overrelax_parameters();
      chain.overrelax_parameters({.by_surrogate = chain.likelihood().has_surrogate()});
      chain.sweep(false);
    }
    const std::size_t after = allocations;
    CHECK(before > at_first);
    CHECK(after == before);
  }
}

TEST_CASE("a sweep allocates nothing with any sampler") {
  const Data data = OrnsteinUhlenbeck{1, 5, 0.7}.sample(0.7, 100, 1);
  const auto check = [&](const std::string& sampler, const ModelOptions& model) {
    const BridgeEngine engine(data, {.model = model, .sampling = {.seed = 1, .sampler = sampler}});
    Gibbs chain(engine, 0);
    std::vector<std::uint8_t> levels(engine.segments.size(), 0);
    std::fill_n(levels.begin(), 20, 3);
    chain.set_levels(levels);
    std::optional<JointZigZag> joint;
    if (engine.joint) joint.emplace(chain);
    const std::size_t before = allocations;
    for (int sweep = 0; sweep < 10; ++sweep) joint&& sweep >= 5 ? joint->sweep() : chain.sweep(sweep < 5);
    const std::size_t after = allocations;
    CHECK_MESSAGE(after == before, sampler);
  };
  for (const char* sampler : kSamplerNames) {
    for (const char* model : {"ou", "cir"}) check(sampler, {.name = model});
  }
  check("zigzag-joint", {.name = "linear", .fix = {{"sigma", 0.7}}});
}

}  // namespace bridgefit::testing
