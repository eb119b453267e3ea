// A sink pad whose packets wait for another thread to draw them.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include "cvbs/data/codes.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

/// Bytes with no times fill every line that there is. Packets with times go no earlier than the frame of that time.
class TeletextInlet {
 public:
  void attach(GstPad* pad);
  void detach();
  /// While it is set, take() does not wait.
  void set_interrupted(bool interrupted);

  /// For a frame whose middle is at this running time. Unless `live`, it waits until it knows that no more are due.
  std::vector<TeletextPacket> take(std::size_t room, double until_ns, bool live);

 private:
  GstFlowReturn chain(GstBuffer* buffer);
  void notice(GstEvent* event);
  void restart(bool flushing);
  [[nodiscard]] double running_ns(GstClockTime time) const;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::pair<double, TeletextPacket>> waiting_;
  std::vector<std::uint8_t> part_;  ///< Of a packet.
  GstSegment segment_{};
  double reached_ns_ = -HUGE_VAL;
  bool is_open_ = false;  ///< More may come.
  bool is_flushing_ = false;
  bool is_interrupted_ = false;
};

}  // namespace cvbs::gst
