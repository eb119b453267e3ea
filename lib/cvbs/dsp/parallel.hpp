// Work shared among threads. Callers cut it so that the result is the same for any count of them.
#pragma once

#include <atomic>
#include <functional>
#include <future>
#include <vector>

namespace cvbs {

inline constexpr int most_threads = 256;

/// 0 asks for one to each core that the process may use.
int thread_count(int asked);

/// The pool has a thread for each such core. It starts when it is first used, and lasts as long as the process.
void post_to_pool(std::function<void()> work);
bool is_pool_thread();

/// Work that has been given to the pool. A std::deque of these is an ordered queue. One that is dropped is cancelled,
/// or waited for if it has begun, so it may refer to what outlives it.
template <class Result>
class Pending {
 public:
  explicit Pending(std::packaged_task<Result()> work)
      : result_(work.get_future()), job_(std::make_shared<Job>(std::move(work))) {
    post_to_pool([job = job_] { job->run(); });
  }
  Pending(Pending&&) noexcept = default;
  Pending& operator=(Pending&&) = delete;
  ~Pending() {
    if (result_.valid() && job_->is_claimed.test_and_set()) {
      result_.wait();
    }
  }

  [[nodiscard]] bool is_ready() const { return result_.wait_for(std::chrono::seconds(0)) == std::future_status::ready; }
  /// Only once. It throws what the work did.
  Result get() {
    // If all of the pool's threads only waited, none would be left to do the work.
    if (is_pool_thread()) {
      job_->run();
    }
    return result_.get();
  }

 private:
  struct Job {
    explicit Job(std::packaged_task<Result()> task) : work(std::move(task)) {}
    void run() {
      if (!is_claimed.test_and_set()) {
        work();
      }
    }

    std::packaged_task<Result()> work;
    std::atomic_flag is_claimed;
  };

  std::future<Result> result_;
  std::shared_ptr<Job> job_;
};

/// Calls task(0) on this thread, and the others below `tasks` in the pool. It returns or throws only once none is
/// running. A thread takes about 20 µs to wake, so a task should take a good part of a millisecond.
template <class Task>
void in_parallel(int tasks, const Task& task) {
  std::vector<Pending<void>> others;
  for (int index = 1; index < tasks; ++index) {
    others.emplace_back(std::packaged_task<void()>([&task, index] { task(index); }));
  }
  task(0);
  for (Pending<void>& other : others) {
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
