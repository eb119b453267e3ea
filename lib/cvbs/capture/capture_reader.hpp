// Bytes of a capture to blocks of samples, finding out whatever was not given.
#pragma once

#include <functional>

#include "cvbs/capture/identify_carrier.hpp"
#include "cvbs/capture/unpacker.hpp"

namespace cvbs {

class CaptureReader {
 public:
  struct Start {
    std::int64_t byte = 0;          ///< Of the capture, for the first one pushed.
    std::optional<Identity> known;  ///< From before a seek.
    bool live = false;
    int threads = 1;    ///< As for thread_count(). Only a carrier that is not live uses more than one.
    bool lazy = false;  ///< The output and the listeners take lazy blocks.
  };
  /// Called before the first block, and again before the first of another standard.
  using OnIdentity = std::function<void(const Identity& identity, double time_ns)>;

  /// Blocks are timed from the capture's first sample.
  CaptureReader(Layout given, const Start& start, OnIdentity on_identity, Output& output,
                CaptureListeners listeners = {});

  void push(Bytes bytes);
  /// Throws InputError if nothing could be read.
  void finish();

  /// Decides on what is held, though more might have come. Nothing may be pushed afterwards.
  void inspect_the_rest();
  /// Why no video was found.
  [[nodiscard]] std::string refusal() const;

  /// With what the capture's own header adds.
  [[nodiscard]] const Layout& given() const { return given_; }
  /// What was found, once video has been seen.
  [[nodiscard]] std::optional<Identity> found() const { return confirmed_ ? identity_ : std::nullopt; }
  /// True while something like sync has been seen, and more bytes will settle it.
  [[nodiscard]] bool has_lead() const { return (candidates_ && !candidates_->empty()) || !carrier_leads_.empty(); }

 private:
  [[nodiscard]] std::int64_t received() const { return held_from_ + std::ssize(held_); }
  [[nodiscard]] bool has(std::int64_t size) const { return ended_ || inspect_at_ + size <= received(); }
  [[nodiscard]] Bytes ahead(std::int64_t size) const;
  [[nodiscard]] std::int64_t aligned(double size) const;
  [[nodiscard]] Layout wanted() const;
  [[nodiscard]] std::int64_t first_look_bytes() const;
  [[nodiscard]] std::int64_t cleared_until() const;
  bool read_header();
  void begin();
  void run();
  bool inspect();
  void take_first_look(Bytes bytes);
  [[nodiscard]] bool is_same_as_watched();
  [[nodiscard]] std::int64_t bytes_to_check_options() const;
  void check_given_options();
  void pass_over();
  void accept(Identity identity, double period);
  void release(std::int64_t until);
  void emit(Bytes bytes);
  void flush();

  Layout given_;
  bool live_;
  int threads_;
  bool lazy_;
  OnIdentity on_identity_;
  Output& output_;
  CaptureListeners listeners_;
  FormatDetector detector_;
  CarrierFinder carrier_finder_;
  std::optional<Identity> identity_;
  bool confirmed_ = false;  ///< Video has been seen.
  bool awaits_header_;
  bool ended_ = false;

  // Offsets are bytes of the capture.
  std::vector<std::uint8_t> held_;
  std::int64_t held_from_;
  std::int64_t emitted_;
  std::int64_t inspect_at_;
  std::int64_t backlog_ = 0;  ///< Held before inspect_at_, because video may have begun there.
  std::optional<std::vector<Candidate>> candidates_;
  std::vector<CarrierLead> carrier_leads_;
  bool had_carrier_lead_ = false;
  std::int64_t synced_bytes_ = 0;  ///< Passed over, though they showed line sync.
  std::int64_t field_bytes_ = 0;   ///< The length of a field of that sync.
  double watched_period_ = 0;
  bool watched_carrier_ = false;  ///< Candidate::has_carrier_after_burst.
  int watches_ = 0;
  std::int64_t failures_ = 0;
  std::vector<std::uint8_t> specimen_;

  std::optional<Unpacker> unpacker_;  ///< From when the identity has been announced.
};

}  // namespace cvbs
