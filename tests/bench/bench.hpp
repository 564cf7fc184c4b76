#pragma once

#include <algorithm>
#include <chrono>
#include <string>
#include <vector>

#include "bridgefit/fit.hpp"

// Benchmarks print ratios measured in one run. They are run from the project's root.
namespace bridgefit::bench {

// A file registers its benchmark by defining a constant of this type.
struct Benchmark {
  Benchmark(std::string name, std::string summary, void (*run)());
};

template <class Job>
double seconds_of(const Job& job) {
  const auto start = std::chrono::steady_clock::now();
  job();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// The least of several timings, which other work on the machine disturbs least.
template <class Job>
double best_seconds_of(int repeats, const Job& job) {
  double best = seconds_of(job);
  while (--repeats > 0) best = std::min(best, seconds_of(job));
  return best;
}

// Prints a figure beside the goal that it should reach, or with `at_most` stay under.
void print_figure(const std::string& name, double value, double goal, bool at_most = false);

struct Workload {
  std::string name;
  Data data;
  FitOptions options;  // with the seed 1
};
// "ou", "double-well" and "cir" have 1000 segments. "treasury-cir" is simulated, with 14,572.
Workload workload(const std::string& name);
// A Cox-Ingersoll-Ross series of days, like that of the ten-year Treasury yield.
Data daily_rates(std::size_t segments);

double least_ess(const FitResult& result);
// Of a process that runs only this job, in bytes.
double peak_memory_of(const std::string& job);
// Registers a job for peak_memory_of.
struct MemoryJob {
  MemoryJob(std::string name, void (*run)());
};

}  // namespace bridgefit::bench
