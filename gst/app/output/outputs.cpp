#include "app/output/outputs.hpp"

#include <csignal>

#include "app/report/reports.hpp"
#include "cvbs/archive/archive.hpp"
#include "cvbs/picture/overload.hpp"
#include "support/data_metas.hpp"

namespace cvbs::app {
namespace {

bool may_have_sound(const Arguments& arguments, const Capture& capture) {
  return arguments.has("audio") || capture.may_have_sound() || !capture.stored().sound.empty();
}

/// Only the outputs that cannot change their shape afterwards need to know it beforehand.
ProgrammeKind kind_of_programme(const Arguments& arguments, const Capture& capture, Target target, const Range& range) {
  const bool is_needed = arguments.has("access") || (target == Target::y4m && !capture.given_wide());
  ProgrammeKind kind = is_needed && capture.is_seekable() ? FrameSampler(capture).survey(range.start_s(), range.end_s())
                                                          : ProgrammeKind{};
  kind.shapes = capture.given_wide() ? shapes_given_for(capture) : kind.shapes;
  if (const Switch film = arguments.choice("film", Switch::automatic); film != Switch::automatic) {
    const bool is_625 = capture.identity() && standard_for(capture.identity()->standard).scan.lines == 625;
    kind.cadence = film == Switch::off                          ? Cadence::video
                   : is_625 || kind.cadence == Cadence::two_two ? Cadence::two_two
                                                                : Cadence::three_two;
  }
  return kind;
}

}  // namespace

std::vector<std::string> Outputs::paths(const Arguments& arguments, const Capture& capture, Target target) {
  const std::string& path = arguments.operands().back();
  std::vector<std::string> all = path == "-"
                                     ? std::vector<std::string>{}
                                     : files_of(target, path, capture.signal(), may_have_sound(arguments, capture));
  for (const char* option : {"captions", "teletext", "access", "framemd5"}) {
    if (const auto other = arguments.text(option)) {
      all.push_back(*other);
    }
  }
  return all;
}

Outputs::Outputs(const Arguments& arguments, const Capture& capture, Target target, const Protection& protection,
                 Job& job, Pass::Plan& plan)
    : arguments_(arguments),
      capture_(capture),
      target_(target),
      wants_sound_(holds_sound(target) || arguments.has("access")),
      embeds_own_sound_(wants_sound_ && capture.may_have_sound() &&
                        !(arguments.has("audio") && (target == Target::archive || target == Target::dv))),
      written_until_s_(plan.range.start_s()) {
  const std::string& path = arguments.operands().back();
  plan.sound = Sound::of(arguments, capture, wants_sound_);
  if (const std::optional<Identity>& identity = capture.identity()) {
    check_fit(target, *identity, arguments);
  }
  if (target != Target::archive || arguments.has("access")) {
    load_plugin("cvbsav");
  }
  const bool is_still = target == Target::png;
  videos_.emplace_back(VideoOutput::Place{"master", target, path, capture.signal(), may_have_sound(arguments, capture),
                                          is_still && plan.range.asks_for_several()},
                       protection, job);
  for (const auto& [option, other_target] : {std::pair{"framemd5", Target::framemd5}, {"access", Target::access}}) {
    if (const auto other = arguments.text(option)) {
      videos_.emplace_back(VideoOutput::Place{option, other_target, *other}, protection, job);
    }
  }
  data_.emplace(arguments, protection);

  const ProgrammeKind kind = kind_of_programme(arguments, capture, target, plan.range);
  plan.branches = master_branch(kind) + (arguments.has("access") ? viewing_branch(kind) : "");
  plan.makes_pictures = target != Target::archive || arguments.has("access");
  plan.fills_time = !is_still;
  plan.most_frames = is_still && !plan.range.asks_for_several() ? 1 : 0;
  const bool wants_text = holds_subtitles(target) || arguments.has("access") || arguments.has("captions");
  if (wants_text && plan.range.start_s() > 0 && capture.is_seekable() &&
      FrameSampler(capture).has_text_at(plan.range.start_s())) {
    plan.run_in_s = gst::text_run_in_s;
  }
  plan.own_tracks = embeds_own_sound_ ? most_sound_tracks : 0;
  if (const std::optional<ArchiveKind> archive = archive_kind(path)) {
    plan.sound_rate_hz = archive_sound_rate_hz(*archive);
  }
}

std::string Outputs::master_branch(const ProgrammeKind& kind) const {
  if (target_ == Target::archive) {
    const std::optional<bool> wide = capture_.given_wide();
    return fmt::format("frames. ! {} ! {} widescreen={} follow-wss={} ", frame_queue, master().sink_description(),
                       wide.value_or(false), !wide);
  }
  const std::string pictures =
      fmt::format("frames. ! {0} ! {1} post-messages=false ! capsfilter caps=\"{2}\" ! ", frame_queue,
                  sampler_description(arguments_, Comb::three_d),
                  picture_caps(target_, arguments_, target_ == Target::y4m ? kind.shapes : shapes_given_for(capture_)));
  const std::string to_master = fmt::format(
      "{} ! {}{} ", frame_queue, target_ == Target::png ? "cvbsview still=true ! " : "", master().sink_description());
  if (!arguments_.has("framemd5")) {
    return pictures + to_master;
  }
  return fmt::format("{}tee name=pictures ! {}pictures. ! {} ! {} ", pictures, to_master, frame_queue,
                     std::next(videos_.begin())->sink_description());
}

std::string Outputs::viewing_branch(const ProgrammeKind& kind) const {
  return fmt::format(
      "frames. ! {0} ! {1} post-messages=false progressive={2} ! capsfilter caps=\"{3}\" ! cvbsdeinterlace cadence={6} "
      "! cvbsview ! {0} ! {4} speed={5:f}",
      frame_queue, sampler_description(arguments_, Comb::three_d), kind.is_progressive,
      viewing_caps(kind.is_progressive, kind.shapes), videos_.back().sink_description(), kind.speed,
      name_of(kind.cadence.value_or(Cadence::video)));
}

/// Where the video came from, and how; and then the user's own, which may replace those.
std::vector<std::string> Outputs::tags() const {
  std::vector<std::string> all{"SOURCE=" + (capture_.path() == "-" ? "standard input" : bare_name(capture_.path())),
                               "ENCODER_SETTINGS=" + settings_text(arguments_),
                               std::string("OVERLOAD=") + name_of(arguments_.choice("overload", Overload::compress))};
  std::ranges::copy(arguments_.texts("tag"), std::back_inserter(all));
  return all;
}

void Outputs::attach_to(Pass& pass) {
  // A reader that stops early is then an error to report, and the other outputs are closed properly.
  std::signal(SIGPIPE, SIG_IGN);
  Pipeline& pipeline = pass.pipeline();
  for (VideoOutput& video : videos_) {
    video.attach_to(pipeline, tags(), threads_in(arguments_));
    video.time_of_change_s = [this] { return latest_start_s_; };
  }
  pass.on_message = [this](const GstStructure& message, const std::string& element) {
    std::ranges::for_each(videos_, [&](VideoOutput& video) { video.take(message, element); });
  };
  pass.on_frame = [this](GstBuffer* frame) { data_.value().add(frame); };
  pass.findings().is_decode = true;
  pipeline.watch("master", [this, &tally = pass.findings().tally](GstBuffer* buffer, GstCaps* /*caps*/) {
    if (gst::is_decode_only(buffer)) {
      return;
    }
    if (target_ != Target::archive) {
      tally.add_picture(buffer);
    }
    const ReadingValues continuity = gst::reading_on(buffer, "cvbscontinuity");
    lost_s_ = continuity.contains("lost-time") ? continuity.at("lost-time") / 1e9 : lost_s_;
    latest_start_s_ = static_cast<double>(GST_BUFFER_PTS(buffer)) / 1e9 - lost_s_;
    written_until_s_ = latest_start_s_ + static_cast<double>(GST_BUFFER_DURATION(buffer)) / 1e9;
  });
  if (target_ == Target::mkv) {
    const auto on_record = +[](GstElement* /*sink*/, Pass* source) {
      std::string record;
      source->pipeline().guard([&] { record = attached_record(source->findings()); });
      return g_strdup(record.c_str());
    };
    g_signal_connect(pipeline.child("master"), "format-record", G_CALLBACK(on_record), &pass);
  }
}

std::vector<std::string> Outputs::finish(Pass& pass, bool is_complete) {
  const Findings& findings = pass.findings();
  std::vector<std::string> notes;
  if (master().kept_frames > 0) {
    notes.push_back(fmt::format("kept {} from the run that stopped", counted(master().kept_frames, "frame")));
  }
  if (arguments_.has("access") && !videos_.back().written.empty()) {
    notes.push_back("the copy for viewing is " + videos_.back().names_text());
  }
  if (findings.progressive_frames > 0 && target_ != Target::archive) {
    const bool is_mixed = findings.progressive_frames < findings.signal_frames * 9 / 10;
    const bool may_help = !arguments_.has("progressive") && findings.tally.programme.is_progressive();
    notes.push_back(fmt::format("the source is progressive{}{}",
                                is_mixed ? " in " + counted(findings.progressive_frames, "frame") : "",
                                may_help ? "; --progressive writes its own pictures, not pairs of them" : ""));
  }
  const bool has_own_sound = !findings.sound.empty() || !capture_.stored().sound.empty();
  if (has_own_sound && arguments_.has("audio") && !embeds_own_sound_) {
    notes.emplace_back("--audio took the place of the capture's own sound");
  } else if (has_own_sound && !wants_sound_ && target_ != Target::png) {
    notes.emplace_back("the capture has sound, which this format cannot hold; .mkv can");
  } else if (!findings.sound.empty() && wants_sound_ && !embeds_own_sound_) {
    pass.warn("the sound is too brief for the survey of the file to have found it; pipe the capture in to keep it");
  } else if (target_ == Target::archive && (findings.sound.size() > 1 || findings.sound.contains(SoundKind::dts))) {
    notes.emplace_back("this format holds only the first track of sound, and no DTS; .mkv holds them all");
  }
  if (master().frames > 0) {
    std::ranges::copy(data_.value().finish(pass, target_, is_complete), std::back_inserter(notes));
  }
  return notes;
}

}  // namespace cvbs::app
