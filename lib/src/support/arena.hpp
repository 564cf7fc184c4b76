#pragma once

#include <functional>
#include <memory>

namespace bridgefit {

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
