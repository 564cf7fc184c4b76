#pragma once

#include <cstddef>
#include <functional>
#include <memory>

// The only door to oneTBB, whose headers are slow to compile.
namespace bridgefit {

void for_each_index_in_parallel(std::size_t count, void (*call)(const void*, std::size_t), const void* body);

// Calls body(0) to body(count - 1), in any order and on any thread of the current arena. Allocates nothing itself.
// While it waits, the calling thread takes on no other work.
template <class Body>
void for_each_index(std::size_t count, const Body& body, bool worth_threads = true) {
  if (count > 1 && worth_threads) {
    const auto call = [](const void* erased, std::size_t index) { (*static_cast<const Body*>(erased))(index); };
    for_each_index_in_parallel(count, call, &body);
  } else {
    for (std::size_t index = 0; index < count; ++index) body(index);
  }
}

// Runs the job on at most that many threads, or with 0 in the caller's arena.
void with_threads(int threads, const std::function<void()>& job);

// The calling thread's place in the current arena, below thread_slots().
std::size_t thread_slot();
std::size_t thread_slots();

// Threads that last between calls, for an object whose working memory is laid out by thread_slots().
class Arena {
 public:
  // At most that many, or with 0 those of the caller's present arena.
  explicit Arena(int threads);
  ~Arena();
  void run(const std::function<void()>& job);

 private:
  struct Threads;
  std::unique_ptr<Threads> threads_;
};

}  // namespace bridgefit
