// Work shared among threads. Callers cut it so that the result is the same for any count of them.
#pragma once

#include <algorithm>
#include <future>
#include <thread>
#include <vector>

namespace cvbs {

inline constexpr int most_threads = 16;

/// 0 asks for one to each core.
inline int thread_count(int asked) {
  return std::clamp(asked > 0 ? asked : static_cast<int>(std::thread::hardware_concurrency()), 1, most_threads);
}

/// Calls task(0) on this thread, and the others below `tasks` each on one of its own. It returns or throws only once
/// all have ended. A thread takes about 50 µs to start, so a task should take a millisecond.
template <class Task>
void in_parallel(int tasks, const Task& task) {
  std::vector<std::future<void>> others;
  for (int index = 1; index < tasks; ++index) {
    // Where no thread can be started, the task is left to get().
    others.push_back(std::async([&task, index] { task(index); }));
  }
  task(0);
  for (std::future<void>& other : others) {
    other.get();
  }
}

/// Part `index` of `parts` nearly equal ones, into which `count` things are cut.
struct Share {
  Share(int count, int index, int parts) : first(count * index / parts), end(count * (index + 1) / parts) {}

  int first;
  int end;
};

}  // namespace cvbs
