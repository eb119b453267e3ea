#include "cvbs/dsp/parallel.hpp"

#include <sched.h>

#include <algorithm>
#include <asio/post.hpp>
#include <asio/thread_pool.hpp>
#include <utility>

namespace cvbs {
namespace {

thread_local bool runs_pool_work = false;

/// A container or taskset may allow fewer than the machine has.
int usable_cores() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof(allowed), &allowed) == 0 ? CPU_COUNT(&allowed)
                                                              : static_cast<int>(std::thread::hardware_concurrency());
}

}  // namespace

int thread_count(int asked) { return std::clamp(asked > 0 ? asked : usable_cores(), 1, most_threads); }

void post_to_pool(std::function<void()> work) {
  // It is never destroyed, since a pipeline may still be running as the process exits.
  static auto* const pool = new asio::thread_pool(thread_count(0));
  asio::post(*pool, [work = std::move(work)] {
    if (!std::exchange(runs_pool_work, true)) {
      pthread_setname_np(pthread_self(), "cvbs-pool");
    }
    work();
  });
}

bool is_pool_thread() { return runs_pool_work; }

}  // namespace cvbs
