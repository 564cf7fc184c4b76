#include "formula/circuit/native.hpp"

#include <sys/mman.h>

#include <cstring>

namespace bridgefit {
namespace {

// The pages are never writable and executable at once.
void* executable_copy(const std::vector<std::uint8_t>& code) {
  if (code.empty()) return nullptr;
  void* pages = mmap(nullptr, code.size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) return nullptr;
  std::memcpy(pages, code.data(), code.size());
  if (mprotect(pages, code.size(), PROT_READ | PROT_EXEC) == 0) return pages;
  munmap(pages, code.size());
  return nullptr;
}

}  // namespace

NativeCache::~NativeCache() {
  for (const Entry* entry = newest_; entry != nullptr;) {
    if (entry->pages != nullptr) munmap(entry->pages, entry->bytes);
    delete std::exchange(entry, entry->older);
  }
}

// Two threads that miss at once each add an entry, which does no harm.
NativeStep NativeCache::add(const Routine& routine, NativeShape shape) {
  const std::vector<std::uint8_t> code = x86_code(routine, shape);
  const std::scoped_lock lock(mutex_);
  const Entry* entry = new Entry{shape, executable_copy(code), code.size(), newest_};
  newest_.store(entry, std::memory_order_release);
  return reinterpret_cast<NativeStep>(entry->pages);
}

}  // namespace bridgefit
