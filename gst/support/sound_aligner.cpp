#include "support/sound_aligner.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/shapes.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/embedded_sound.hpp"
#include "support/frame_readings.hpp"
#include "support/metas.hpp"
#include "support/sound_caps.hpp"

namespace cvbs::gst {

CapsRef SoundAligner::frame_caps() {
  return join(signal_caps(Timing::framed), CapsRef(gst_caps_from_string("video/x-raw; video/x-ycbcr-1240")));
}

Properties<SoundAligner> SoundAligner::describe_class(GstElementClass* element_class, const CapsRef& sound_caps) {
  Aggregator::describe_class(element_class);
  add_pad_template(element_class, "audio", GST_PAD_SINK, sound_caps, GST_PAD_ALWAYS, GST_TYPE_AGGREGATOR_PAD);
  add_pad_template(element_class, "video", GST_PAD_SINK, frame_caps(), GST_PAD_ALWAYS, GST_TYPE_AGGREGATOR_PAD);
  return Properties<SoundAligner>()
      .number("offset", "Seconds into the capture at which the sound begins; negative if it began first",
              &SoundSettings::offset_s, -1e6, 1e6, Use::while_playing)
      .number("ppm", "The ppm by which the sound card's clock is faster than the video ADC's", &SoundSettings::ppm,
              -1e5, 1e5, Use::at_start);
}

std::optional<double> SoundAligner::peek_ns(GstAggregatorPad* pad, double fallback_ns) const {
  const double rate = output_segment().rate;
  const std::optional<double> running_ns = peek_running_ns(pad, (fallback_ns - origin_ns(pad)) / rate);
  return running_ns ? std::optional(*running_ns * rate + origin_ns(pad)) : std::nullopt;
}

/// A gap that reaches the time stays on its pad, which would otherwise wait for a source that is itself waiting for the
/// frames to be taken.
SoundAligner::NextSound SoundAligner::look_for_sound(double until_ns) {
  for (; !is_spent(audio_); gst_aggregator_pad_drop_buffer(audio_)) {
    const BufferRef next(gst_aggregator_pad_peek_buffer(audio_));
    if (!next) {
      return NextSound::awaited;
    }
    if (!is_gap(next.get()) && !has_no_track(caps_on(audio_).get())) {
      return NextSound::there;
    }
    if (running_end_ns(audio_, next.get()).value_or(-HUGE_VAL) * output_segment().rate + origin_ns(audio_) >=
        until_ns) {
      break;
    }
  }
  return NextSound::none;
}

BufferRef SoundAligner::pop_sound() {
  BufferRef sound(gst_aggregator_pad_pop_buffer(audio_));
  for (const auto& [kind, counts] : sound ? sound_counts_on(sound.get()) : SoundTally()) {
    counts_[kind].add(counts.values());
  }
  return sound;
}

Fraction SoundAligner::nominal_rate() const {
  const CapsRef caps = caps_on(video_);
  const BufferRef frame(gst_aggregator_pad_peek_buffer(video_));
  if (!has_media_type(caps.get(), signal_media_type) || !frame || !GST_BUFFER_DURATION_IS_VALID(frame.get())) {
    return frame_rate_of(caps.get());
  }
  return format_of(caps.get()).scan().rate_for(static_cast<double>(GST_BUFFER_DURATION(frame.get())));
}

SoundAligner::Turn SoundAligner::turn_of(double start_ns) {
  const BufferRef frame(gst_aggregator_pad_peek_buffer(video_));
  const double nominal_ns = 1e9 / run_->frame_rate.value();
  const double length_ns = frame && GST_BUFFER_DURATION_IS_VALID(frame.get())
                               ? static_cast<double>(GST_BUFFER_DURATION(frame.get()))
                               : nominal_ns;
  const std::optional<SyncMeta> sync = frame ? read_sync_meta(frame.get()) : std::nullopt;
  if (!sync) {
    return {start_ns, length_ns, run_->samples_before(run_->frames + 1) - run_->samples_before(run_->frames)};
  }
  const double sample_ns = 1e9 / run_->out_rate_hz;
  // framesync's own time jumps when it takes up a reference.
  if (std::abs(start_ns - run_->origin_ns - static_cast<double>(run_->sent) * sample_ns) > 2 * sample_ns) {
    run_->origin_ns = start_ns;
    run_->sent = 0;
  }
  const double end = (start_ns + std::clamp(length_ns, nominal_ns / 2, 2 * nominal_ns) - run_->origin_ns) / sample_ns;
  const std::size_t count = round_int(end) - run_->sent;
  return {start_ns - sync->delay_ns, sync->input_duration_ns, count,
          nominal_ns / (static_cast<double>(count) * sample_ns)};
}

void SoundAligner::start(double sound_ns) {
  const CapsRef caps = caps_on(audio_);
  GstAudioInfo in;
  if (!caps || !gst_audio_info_from_caps(&in, caps.get())) {
    throw InputError("the sound ended before it began");
  }
  run_ = std::make_unique<Run>(in, choose_rate_hz(caps.get()), nominal_rate(), sound_ns);
  run_->sample_clock = track_format_of(caps.get()).value_or(SoundFormat{}).clock();
}

/// At a change of standard. The length of one frame can also make 1125 lines seem to change.
void SoundAligner::follow_frame_rate() {
  if (const Fraction rate = nominal_rate(); std::abs(rate.value() - run_->frame_rate.value()) > 1) {
    run_->frame_rate = rate;
    run_->frames = 0;
    run_->clock = SoundClock(1e9 / rate.value());
  }
}

std::int64_t SoundAligner::plan(const Turn& turn) {
  const SoundSettings now = settings.get();
  const double samples_per_ns = run_->in_rate_hz * (1 + now.ppm * 1e-6) / 1e9;
  const double sound_ns = run_->start_ns + 1e9 * now.offset_s + run_->reader.position() / samples_per_ns;
  const double in_sound_ns = (turn.start_ns - run_->start_ns - 1e9 * now.offset_s) * (1 + now.ppm * 1e-6);
  const double start_ns = turn.start_ns + run_->field_lock.drift_at(in_sound_ns, turn.length_ns);
  // Sound that is locked to the lines is not steered, so that its samples stay as they are.
  constexpr double locked_tolerance_ns = 1e6;
  const bool is_astray = run_->frames == 0 || std::abs(start_ns - sound_ns) > locked_tolerance_ns;
  const SoundClock::Step step = run_->sample_clock == SampleClock::lines
                                    ? SoundClock::Step{is_astray ? start_ns - sound_ns : 0, 1}
                                    : run_->clock.next(start_ns, start_ns + turn.length_ns, sound_ns);
  if (step.jump_ns != 0) {
    CVBS_DEBUG("the sound jumps by %.0f ns to meet the frame at %.0f ns", step.jump_ns, turn.start_ns);
  }
  return run_->reader.prepare(round_int(step.jump_ns * samples_per_ns),
                              step.speed * turn.stretch * samples_per_ns * 1e9 / run_->out_rate_hz, turn.count);
}

/// Takes sound, or the silence that stands for lost sound, towards this sample. Returns false if none has come.
bool SoundAligner::take_sound(std::int64_t needed) {
  SoundReader& reader = run_->reader;
  if (reader.end() < run_->silent_until) {
    reader.append_silence_until(std::min(run_->silent_until, needed));
    return true;
  }
  const auto time_ns = [&](std::int64_t sample) {
    return run_->start_ns + 1e9 * static_cast<double>(sample) / run_->in_rate_hz;
  };
  if (const NextSound next = look_for_sound(time_ns(needed)); next != NextSound::there) {
    const bool is_gap = next == NextSound::none && !is_spent(audio_);
    if (is_gap) {
      reader.append_silence_until(needed);
    }
    return is_gap;
  }
  const double end_ns = time_ns(reader.end());
  const std::optional<double> start_ns = peek_ns(audio_, end_ns);
  const BufferRef sound(gst_aggregator_pad_peek_buffer(audio_));
  if (!start_ns || !sound) {
    return false;
  }
  GstAudioInfo in;
  if (gst_audio_info_from_caps(&in, caps_on(audio_).get()) &&
      (in.rate != run_->in_rate_hz || in.bpf != run_->sample_bytes)) {
    throw InputError("the sound's rate or channels change partway; convert it to one format first");
  }
  // Containers round their timestamps to a millisecond, and a sound card's wander by a few.
  const double tolerance_ns = GST_BUFFER_IS_DISCONT(sound.get()) ? 1.5e6 : 10e6;
  const double late_ns = std::abs(*start_ns - end_ns) > tolerance_ns ? *start_ns - end_ns : 0;
  const std::int64_t late = round_int(late_ns / 1e9 * run_->in_rate_hz);
  if (late > 0) {
    warn(fmt::format("{:.3f} s of sound is missing at {:.3f} s, and silence stands for it", late_ns / 1e9,
                     end_ns / 1e9));
    run_->silent_until = reader.end() + late;
    return true;
  }
  if (late == 0 && run_->sample_clock != SampleClock::capture) {
    run_->start_ns += *start_ns - end_ns;
  }
  if (late < 0) {
    CVBS_DEBUG("leaving out %.0f ns of sound that overlaps what came before", -late_ns);
  }
  for (const double click_ns : head_switches_ns(sound.get())) {
    run_->field_lock.add_click(click_ns - static_cast<double>(GST_BUFFER_PTS(sound.get())) + end_ns - run_->start_ns);
  }
  const Mapped mapped(sound.get(), GST_MAP_READ);
  reader.append(mapped.bytes().subspan(std::min<std::size_t>(-late * run_->sample_bytes, mapped.bytes().size())));
  pop_sound();
  return true;
}

bool SoundAligner::take_all_sound(std::int64_t needed) {
  while (run_->reader.end() < needed && !is_spent(audio_)) {
    if (!take_sound(needed) && !is_spent(audio_)) {
      return false;
    }
  }
  return true;
}

bool SoundAligner::take_sound_until(double seconds) { return take_all_sound(ceil_int(seconds * run_->in_rate_hz)); }

std::optional<SoundAligner::Progress> SoundAligner::progress() const {
  if (!run_) {
    return std::nullopt;
  }
  return Progress{run_->reader.position() / run_->in_rate_hz,
                  static_cast<double>(run_->reader.end()) / run_->in_rate_hz};
}

GstFlowReturn SoundAligner::give_sound(double start_ns) {
  follow_frame_rate();
  const Turn turn = turn_of(start_ns);
  const std::optional<std::int64_t> planned = run_->waiting_for;
  const std::int64_t needed = planned ? *planned : plan(turn);
  run_->waiting_for = needed;
  if (!take_all_sound(needed)) {
    return GST_AGGREGATOR_FLOW_NEED_DATA;
  }
  const std::size_t count = turn.count;
  BufferRef out(gst_buffer_new_allocate(nullptr, count * run_->sample_bytes, nullptr));
  {
    const Mapped mapped(out.get(), GST_MAP_WRITE);
    run_->reader.read({reinterpret_cast<float*>(mapped.bytes().data()), mapped.bytes().size() / sizeof(float)});
  }
  const auto time_ns = [&](guint64 sample) {
    return output_ns((run_->origin_ns + 1e9 * static_cast<double>(sample) / run_->out_rate_hz) / output_segment().rate);
  };
  stamp(out.get(), time_ns(run_->sent), time_ns(run_->sent + count));
  run_->sent += count;
  run_->waiting_for.reset();
  ++run_->frames;
  return deliver(BufferRef(gst_aggregator_pad_pop_buffer(video_)), std::move(out));
}

GstFlowReturn SoundAligner::aggregate(bool /*timed_out*/) {
  const std::optional<double> start_ns = peek_ns(video_, 0);
  if (!start_ns) {
    // The rest of the sound's own segment must be taken, or its source would never reach the end of it.
    if (has_paused(video_) && run_) {
      take_sound(run_->reader.end() + run_->in_rate_hz);
    } else if (has_paused(video_)) {
      gst_aggregator_pad_drop_buffer(audio_);
    }
    return gst_aggregator_pad_is_eos(video_) && end() ? GST_FLOW_EOS : GST_AGGREGATOR_FLOW_NEED_DATA;
  }
  if (is_decode_only(BufferRef(gst_aggregator_pad_peek_buffer(video_)).get())) {
    return deliver(BufferRef(gst_aggregator_pad_pop_buffer(video_)), nullptr);
  }
  return take_turn(*start_ns);
}

GstFlowReturn SoundAligner::take_turn(double start_ns) {
  if (!run_) {
    const NextSound next = look_for_sound(start_ns + 1e9 / nominal_rate().value());
    if (next == NextSound::awaited) {
      return GST_AGGREGATOR_FLOW_NEED_DATA;
    }
    if (next == NextSound::none && may_lack_sound()) {
      return deliver(BufferRef(gst_aggregator_pad_pop_buffer(video_)), nullptr);
    }
    start(next == NextSound::none ? start_ns : peek_ns(audio_, 0).value_or(0));
    run_->origin_ns = std::min(start_ns, 0.0);
  }
  return give_sound(start_ns);
}

}  // namespace cvbs::gst
