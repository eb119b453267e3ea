// Notices, by the pipeline's clock, that a live source has stopped delivering or has never begun.
#pragma once

#include <functional>
#include <mutex>

#include "support/refs.hpp"

namespace cvbs::gst {

class Watchdog {
 public:
  /// Called on the clock's thread with the pad's stream lock held, once for each spell of starvation.
  using Bark = std::function<void(double running_ns)>;

  /// The pad's element must own this. `patience_ns` may be called from any thread.
  Watchdog(GstPad* sink_pad, std::function<double()> patience_ns, Bark bark)
      : pad_(sink_pad), patience_ns_(std::move(patience_ns)), bark_(std::move(bark)) {}
  ~Watchdog() { stop(); }
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;

  /// It watches only while the element is playing.
  void start();
  void stop();
  /// So much input has just been dealt with.
  void feed(double length_ns);

 private:
  struct Alarm {
    explicit Alarm(Watchdog* watchdog) : dog(watchdog) { g_weak_ref_init(&element, GST_PAD_PARENT(watchdog->pad_)); }
    ~Alarm() { g_weak_ref_clear(&element); }
    Alarm(const Alarm&) = delete;
    Alarm& operator=(const Alarm&) = delete;
    Watchdog* dog;
    GWeakRef element{};
  };

  [[nodiscard]] double now_ns() const {
    return static_cast<double>(GST_CLOCK_DIFF(base_time_, gst_clock_get_time(clock_.get())));
  }
  void wait_until(double running_ns);
  void wake(GstClockID id);

  GstPad* pad_;
  std::function<double()> patience_ns_;
  Bark bark_;

  std::mutex mutex_;
  Ref<GstClock> clock_;  ///< Null while it is not watching.
  GstClockTime base_time_ = 0;
  std::unique_ptr<void, void (*)(GstClockID)> wait_{nullptr, gst_clock_id_unref};
  double fed_until_ns_ = 0;  ///< The running time for which the input so far should last.
  bool was_fed_ = false;
};

}  // namespace cvbs::gst
