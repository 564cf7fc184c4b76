#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <map>
#include <stdexcept>

#include "bench/bench.hpp"

namespace bridgefit::bench {
namespace {

struct Entry {
  std::string summary;
  void (*run)();
};

std::map<std::string, Entry>& benchmarks() {
  static std::map<std::string, Entry> entries;
  return entries;
}

std::map<std::string, void (*)()>& memory_jobs() {
  static std::map<std::string, void (*)()> jobs;
  return jobs;
}

// Unlike getrusage, this does not count the memory of the process that started this one.
long own_peak_kilobytes() {
  std::ifstream status("/proc/self/status");
  long kilobytes = 0;
  for (std::string word; status >> word && word != "VmHWM:";) {
  }
  status >> kilobytes;
  return kilobytes;
}

int run(std::vector<std::string> names) {
  if (names.size() == 2 && names[0] == "--memory-job") {
    memory_jobs().at(names[1])();
    fmt::print("{}\n", own_peak_kilobytes());
    return 0;
  }
  if (!std::all_of(names.begin(), names.end(), [](const std::string& name) { return benchmarks().contains(name); })) {
    fmt::print("Usage: ./dev bench [NAME...]\n\n");
    for (const auto& [name, entry] : benchmarks()) fmt::print("  {:12} {}\n", name, entry.summary);
    return 2;
  }
  for (const auto& [name, entry] : benchmarks()) {
    if (!names.empty() && std::find(names.begin(), names.end(), name) == names.end()) continue;
    fmt::print("== {}: {}\n", name, entry.summary);
    entry.run();
    fmt::print("\n");
    std::fflush(stdout);
  }
  return 0;
}

}  // namespace

Benchmark::Benchmark(std::string name, std::string summary, void (*run)()) {
  benchmarks().emplace(std::move(name), Entry{std::move(summary), run});
}

MemoryJob::MemoryJob(std::string name, void (*run)()) { memory_jobs().emplace(std::move(name), run); }

void print_figure(const std::string& name, double value, double goal, bool at_most) {
  const bool reached = at_most ? value <= goal : value >= goal;
  fmt::print("{:64} {:8.2f}  (goal {} {}{})\n", name, value, at_most ? "at most" : "at least", goal,
             reached ? "" : ", MISSED");
}

double peak_memory_of(const std::string& job) {
  std::FILE* output = popen(fmt::format("/proc/{}/exe --memory-job {}", getpid(), job).c_str(), "r");
  double kilobytes = 0;
  const bool read = output != nullptr && std::fscanf(output, "%lf", &kilobytes) == 1;
  if (output == nullptr || pclose(output) != 0 || !read) throw std::runtime_error("the memory job " + job + " failed");
  return kilobytes * 1024;
}

}  // namespace bridgefit::bench

int main(int count, char** words) { return bridgefit::bench::run({words + 1, words + count}); }
