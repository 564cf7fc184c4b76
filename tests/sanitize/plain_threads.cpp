// Stands in for support/parallel.cpp under ThreadSanitizer, which cannot see how an uninstrumented oneTBB orders tasks.
// Each loop starts threads of its own and deals the indices out in turn. So only its start and end order its tasks,
// and neighbouring indices run on different threads however few the cores.
#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <exception>
#include <thread>
#include <vector>

#include "support/parallel.hpp"

namespace bridgefit {
namespace {

constexpr int kDefaultSlots = 4;

// Slot 0 is that of the thread which entered.
struct Slots {
  explicit Slots(std::size_t count) : taken(count) {}
  std::vector<std::atomic<bool>> taken;
};

struct Seat {
  Slots* slots;
  std::size_t slot;
};

Seat& seat() {
  thread_local Slots own(kDefaultSlots);
  thread_local Seat current{&own, 0};
  return current;
}

void run_in(Slots& slots, const std::function<void()>& job) {
  if (&slots == seat().slots) return job();
  struct Restore {
    Seat before;
    ~Restore() { seat() = before; }
  } const restore{seat()};
  seat() = {&slots, 0};
  job();
}

}  // namespace

void for_each_index_in_parallel(std::size_t count, void (*call)(const void*, std::size_t), const void* body) {
  Slots& slots = *seat().slots;
  std::vector<std::size_t> places{seat().slot};
  for (std::size_t slot = 1; slot < slots.taken.size() && places.size() < count; ++slot) {
    if (!slots.taken[slot].load(std::memory_order_relaxed) && !slots.taken[slot].exchange(true)) places.push_back(slot);
  }
  std::vector<std::exception_ptr> failures(places.size());
  const auto work = [&](std::size_t worker) {
    seat() = {&slots, places[worker]};
    try {
      for (std::size_t index = worker; index < count; index += places.size()) call(body, index);
    } catch (...) {
      failures[worker] = std::current_exception();
    }
  };
  std::vector<std::thread> threads;
  for (std::size_t worker = 1; worker < places.size(); ++worker) threads.emplace_back(work, worker);
  work(0);
  for (std::size_t worker = 1; worker < places.size(); ++worker) {
    threads[worker - 1].join();
    slots.taken[places[worker]] = false;
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

void with_threads(int threads, const std::function<void()>& job) { Arena(threads).run(job); }

struct Arena::Threads : Slots {
  using Slots::Slots;
};

Arena::Arena(int threads) : threads_(std::make_unique<Threads>(threads == 0 ? thread_slots() : threads)) {}
Arena::~Arena() = default;
void Arena::run(const std::function<void()>& job) { run_in(*threads_, job); }

// The planted race gives all threads the same working memory.
std::size_t thread_slot() {
  static const bool planted = std::getenv("BRIDGEFIT_PLANT_RACE") != nullptr;
  return planted ? 0 : seat().slot;
}

std::size_t thread_slots() { return seat().slots->taken.size(); }

}  // namespace bridgefit
