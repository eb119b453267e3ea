/**
 * SECTION:element-cvbsaudiosync
 * @title: cvbsaudiosync
 *
 * cvbsaudiosync makes sound follow the picture's clock. For each buffer on its "video" pad, which carries the capture's
 * own times, it sends exactly one nominal frame of the sound on its "audio" pad that was recorded during that frame. So
 * the sound fits the frames once they are stamped at the nominal rate from 0, as chromasampler timestamps=nominal does.
 *
 * Frames that have been through framesync keep their own times instead, and each gets the sound that came in with it,
 * so the sound follows every slip with a short cross-fade.
 *
 * A disc's digital sound is locked to its lines already, so at its own rate its samples pass unchanged.
 *
 * Missing sound is silence. Frames outside the segment get none. It ends with the picture.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=30 ! sync.video audiotestsrc ! sync.audio cvbsaudiosync name=sync ! \
 *     fakesink
 * ]|
 */
#include "elements/elements.hpp"
#include "support/caps.hpp"
#include "support/sound_aligner.hpp"
#include "support/sound_caps.hpp"

namespace cvbs::gst {
namespace {

class AudioSyncElement : public SoundAligner {
 public:
  using SoundAligner::SoundAligner;

 private:
  int choose_rate_hz(const GstCaps* input) override {
    int rate_hz = 0;
    gst_structure_get_int(gst_caps_get_structure(input, 0), "rate", &rate_hz);
    const CapsRef any_rate(gst_caps_copy(input));
    gst_caps_set_simple(any_rate.get(), "rate", GST_TYPE_INT_RANGE, 1000, 768000, nullptr);
    CapsRef output(gst_pad_peer_query_caps(base()->srcpad, any_rate.get()));
    if (gst_caps_is_empty(output.get())) {
      throw refusal_by_peer(base()->srcpad, input);
    }
    output.reset(gst_caps_make_writable(gst_caps_truncate(output.release())));
    GstStructure* fields = gst_caps_get_structure(output.get(), 0);
    gst_structure_fixate_field_nearest_int(fields, "rate", rate_hz);
    gst_structure_get_int(fields, "rate", &rate_hz);
    gst_aggregator_set_src_caps(base(), CapsRef(gst_caps_fixate(output.release())).get());
    return rate_hz;
  }

  GstFlowReturn deliver(BufferRef /*frame*/, BufferRef sound) override {
    return sound ? send(std::move(sound)) : GST_FLOW_OK;
  }
};

std::vector<Property> describe_cvbsaudiosync(GstElementClass* element_class) {
  add_pad_template(element_class, "src", GST_PAD_SRC, raw_sound_caps(), GST_PAD_ALWAYS, GST_TYPE_AGGREGATOR_PAD);
  return SoundAligner::describe_class(element_class, raw_sound_caps()).done();
}

ElementType cvbsaudiosync_type() {
  return {.name = "cvbsaudiosync",
          .type_name = "GstCvbsAudioSync",
          .title = "Sound synchroniser",
          .classification = "Filter/Converter/Audio",
          .description = "Stretches sound recorded beside a capture to follow the picture's clock",
          .parent = GST_TYPE_AGGREGATOR,
          .make = make<AudioSyncElement>,
          .describe = describe_cvbsaudiosync};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsaudiosync, cvbs::gst::register_as<cvbs::gst::cvbsaudiosync_type>)
