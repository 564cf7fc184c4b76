#include "run/driver.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace bridgefit {
namespace {

// A turn is long enough to repay the cache, and short against the run.
constexpr double kSecondsInATurn = 0.05;
constexpr std::size_t kLeastTurns = 16;

}  // namespace

Driver::Driver(const Engine& engine) : engine_(engine), slots_(engine.settings.chains), states_(slots_.size()) {
  empty_record_.draws.resize(engine.space().size());
}

void Driver::restore(std::vector<Packed> states) {
  states_ = std::move(states);
  if (states_.size() != slots_.size()) throw InputError("it holds the wrong number of chains");
  for_each_index(slots_.size(), [&](std::size_t index) {
    if (states_[index].bytes.empty()) return;
    slots_[index].chain = engine_.kernel(index);
    Archive::unpack(states_[index].bytes, *slots_[index].chain);
  });
  Progress progress{.total = slots_.size() * engine_.total_steps()};
  for (const Slot& slot : slots_) {
    progress.done += slot.chain ? slot.chain->steps() : 0;
    progress.warming_up |= is_due(slot);
  }
  progress.done = std::min(progress.done, progress.total);
  engine_.monitor.report(progress);
}

void Driver::run(double seconds) {
  double start = seconds_now();
  deadline_ = start + seconds;
  do {
    warming_up_ = warming_up_ && std::any_of(slots_.begin(), slots_.end(), [&](auto& slot) { return is_due(slot); });
    for_each_index(std::min(slots_.size(), thread_slots()), [&](std::size_t /*worker*/) { work(); });
    const double before = std::exchange(start, seconds_now());
    (warming_up_ ? timing.warmup_seconds : timing.sampling_seconds) += start - before;
    if (failed_) std::rethrow_exception(failure_);
  } while (!done() && !must_stop());
}

bool Driver::done() const {
  return std::all_of(slots_.begin(), slots_.end(),
                     [](const Slot& slot) { return slot.chain && !slot.torn && slot.chain->done(); });
}

bool Driver::must_stop() const { return failed_ || engine_.monitor.cancelled() || seconds_now() >= deadline_; }

bool Driver::is_due(const Slot& slot) const {
  return !slot.torn && (!slot.chain || (warming_up_ ? slot.chain->warming_up() : !slot.chain->done()));
}

// Gives the chain that is furthest behind, of those that no thread has.
Driver::Slot* Driver::swap_turn(Slot* ended) {
  const std::scoped_lock lock(mutex_);
  if (ended != nullptr) ended->busy = false;
  if (ended != nullptr && must_stop()) return nullptr;
  const auto steps = [](const Slot& slot) { return slot.chain ? 1 + slot.chain->steps() : 0; };
  Slot* next = nullptr;
  for (Slot& slot : slots_) {
    if (!slot.busy && is_due(slot) && (next == nullptr || steps(slot) < steps(*next))) next = &slot;
  }
  if (next != nullptr) next->busy = true;
  return next;
}

void Driver::work() {
  for (Slot* slot = swap_turn(nullptr); slot != nullptr; slot = swap_turn(slot)) {
    try {
      take_turn(*slot);
    } catch (const Cancelled&) {
      // A callback may throw it of its own accord.
      if (!engine_.monitor.cancelled() && !failed_.exchange(true)) failure_ = std::current_exception();
    } catch (...) {
      if (!failed_.exchange(true)) failure_ = std::current_exception();
    }
  }
}

void Driver::take_turn(Slot& slot) {
  if (!slot.chain) {
    slot.chain = engine_.kernel(&slot - slots_.data());
    return engine_.monitor.check();
  }
  Kernel& chain = *slot.chain;
  const std::size_t total = engine_.total_steps();
  const std::size_t last_step = chain.steps() + total / kLeastTurns;
  const double end = seconds_now() + kSecondsInATurn;
  do {
    const std::size_t before = chain.steps();
    slot.torn = true;
    chain.advance();
    slot.torn = false;
    if (chain.steps() > before) {
      engine_.monitor.report_more(1, total * slots_.size(), warming_up_);
    } else {
      engine_.monitor.check();
    }
  } while (is_due(slot) && chain.steps() <= last_step && seconds_now() < end && !must_stop());
}

void Driver::lend_states(const std::function<void(std::vector<Packed>&)>& borrow) {
  for_each_index(slots_.size(), [&](std::size_t index) {
    if (slots_[index].chain && !slots_[index].torn) states_[index] = Archive::pack(*slots_[index].chain);
  });
  borrow(states_);
}

std::vector<const ChainRecord*> Driver::records() const {
  std::vector<const ChainRecord*> records;
  for (const Slot& slot : slots_) records.push_back(slot.chain ? &slot.chain->record() : &empty_record_);
  return records;
}

}  // namespace bridgefit
