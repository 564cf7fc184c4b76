#include "support/parallel.hpp"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <cmath>

#include "support/control_groups.hpp"

namespace bridgefit {
namespace {

// The size of a call's own arena, or 0 for the caller's. oneTBB counts the cores that the process may run on, but not
// the share of their time that a container allows.
int own_threads(int wanted) {
  const int cores = tbb::info::default_concurrency();
  if (wanted > 0) return std::min(wanted, cores);
  static const double quota = std::max(1.0, std::ceil(group_cpu_quota(system_file)));
  return quota < cores && tbb::this_task_arena::max_concurrency() == cores ? static_cast<int>(quota) : 0;
}

}  // namespace

void for_each_index_in_parallel(std::size_t count, void (*call)(const void*, std::size_t), const void* body) {
  if (thread_slots() == 1) {
    for (std::size_t index = 0; index < count; ++index) call(body, index);
    return;
  }
  tbb::this_task_arena::isolate(
      [&] { tbb::parallel_for(std::size_t{0}, count, [&](std::size_t index) { call(body, index); }); });
}

void with_threads(int threads, const std::function<void()>& job) {
  const int own = own_threads(threads);
  if (own == 0) return job();
  tbb::task_arena(own).execute(job);
}

struct Arena::Threads : tbb::task_arena {
  using task_arena::task_arena;
};

Arena::Arena(int threads) {
  const int own = own_threads(threads);
  threads_ = own == 0 ? std::make_unique<Threads>(tbb::task_arena::attach()) : std::make_unique<Threads>(own);
}

Arena::~Arena() = default;

void Arena::run(const std::function<void()>& job) { threads_->execute(job); }

std::size_t thread_slot() {
  return static_cast<std::size_t>(std::max(0, tbb::this_task_arena::current_thread_index()));
}

std::size_t thread_slots() { return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()); }

}  // namespace bridgefit
