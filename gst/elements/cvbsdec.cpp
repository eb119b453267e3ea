/**
 * SECTION:element-cvbsdec
 * @title: cvbsdec
 *
 * cvbsdec is the whole chain in a bin: a capture's bytes, or its samples as audio, in; pictures out, 10-bit 4:2:2
 * first. Its children carry their factories' names, so any of their properties can be set as "genlock::phase", and
 * their messages reach the bus.
 *
 * It demodulates I/Q and a disc's RF as cvbsdemod does, in its child "cvbsparse", and has the same request pad "sound".
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=capture.s16 ! cvbsdec comb=3d ! fakesink
 * ]|
 */
#include "cvbs/detect/video_finder.hpp"
#include "elements/elements.hpp"
#include "support/bins.hpp"
#include "support/caps.hpp"
#include "support/capture_parser.hpp"
#include "support/colour_balance.hpp"
#include "support/video_caps.hpp"

namespace cvbs::gst {
namespace {

Ref<GstElement> parser_of(GstElement* bin) { return Ref<GstElement>(gst_bin_get_by_name(GST_BIN(bin), "cvbsparse")); }

GstPad* request_sound(GstElement* bin, GstPadTemplate* pad_template, const gchar* /*name*/, const GstCaps* /*caps*/) {
  const Ref<GstPad> inner(gst_element_request_pad_simple(parser_of(bin).get(), "sound"));
  if (!inner) {
    return nullptr;
  }
  GstPad* ghost = gst_ghost_pad_new_from_template("sound", inner.get(), pad_template);
  gst_element_add_pad(bin, ghost);
  return ghost;
}

void release_sound(GstElement* bin, GstPad* ghost) {
  const Ref<GstPad> inner(gst_ghost_pad_get_target(GST_GHOST_PAD(ghost)));
  remove_request_pad(bin, ghost);
  if (inner) {
    gst_element_release_request_pad(GST_PAD_PARENT(inner.get()), inner.get());
  }
}

/// It takes audio too, as from flacdec. The class's template leaves that out, or decodebin would try it on every sound.
GstPad* add_sink_pad(GstElement* bin) {
  const Ref<GstPadTemplate> any_input(GST_PAD_TEMPLATE(gst_object_ref_sink(gst_pad_template_new_with_gtype(
      "sink", GST_PAD_SINK, GST_PAD_ALWAYS, capture_input_caps().get(), GST_TYPE_GHOST_PAD))));
  GstPad* pad = gst_ghost_pad_new_no_target_from_template("sink", any_input.get());
  gst_element_add_pad(bin, pad);
  return pad;
}

class DecoderBin : public Element {
 public:
  explicit DecoderBin(GstElement* element) : Element(element) {
    GstElement* last = nullptr;
    for (const char* factory : {"cvbsunpack", "cvbsparse", "sagclamp", "jittermeasure", "genlock", "hphaselock",
                                "cvbsvbidec", "chromasampler", "capsfilter"}) {
      GstElement* child = add_child(element, factory, factory);
      if (last == nullptr) {
        set_ghost_target(add_sink_pad(element), child, "sink");
      } else {
        gst_element_link_pads_full(last, "src", child, "sink", GST_PAD_LINK_CHECK_NOTHING);
      }
      last = child;
    }
    gst_util_set_object_arg(G_OBJECT(parser_of(element).get()), "modulation", "auto");
    const CapsRef order(gst_caps_from_string("video/x-raw, format=I422_10LE; video/x-raw; video/x-ycbcr-1240"));
    g_object_set(last, "caps", order.get(), nullptr);
    set_ghost_target(add_ghost_pad(element, "src"), last, "src");
  }
};

Property from_child(const char* child, const char* type_name, const char* name) {
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_CLASS(g_type_class_ref(g_type_from_name(type_name))), name);
  const auto find = [child](Element& self) {
    return Ref<GstElement>(gst_bin_get_by_name(GST_BIN(self.element()), child));
  };
  return {g_param_spec_override(name, spec),
          [=](Element& self, const GValue* value) { g_object_set_property(G_OBJECT(find(self).get()), name, value); },
          [=](Element& self, GValue* value) { g_object_get_property(G_OBJECT(find(self).get()), name, value); }};
}

std::vector<Property> describe_cvbsdec(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, capture_bytes_caps(), GST_PAD_ALWAYS, GST_TYPE_GHOST_PAD);
  add_pad_template(element_class, "src", GST_PAD_SRC, writable_video_caps(), GST_PAD_ALWAYS, GST_TYPE_GHOST_PAD);
  add_pad_template(element_class, "sound", GST_PAD_SRC, carrier_sound_caps(), GST_PAD_REQUEST, GST_TYPE_GHOST_PAD);
  element_class->request_new_pad = request_sound;
  element_class->release_pad = release_sound;
  std::vector<Property> properties{from_child("cvbsparse", "GstCvbsDemod", "modulation")};
  for (const char* name : {"format", "rate", "standard", "polarity", "signal", "channels", "channel", "offset",
                           "is-live", "carrier", "emphasis", "cx"}) {
    properties.push_back(from_child("cvbsparse", "GstCvbsParse", name));
  }
  for (const char* name : {"comb", "hue", "saturation", "contrast", "brightness", "chroma-delay", "chroma-rows",
                           "align-chroma", "setup", "overload", "conceal", "denoise", "progressive"}) {
    properties.push_back(from_child("chromasampler", "GstChromaSampler", name));
  }
  Property threads = from_child("chromasampler", "GstChromaSampler", "n-threads");
  threads.set = [set = threads.set](Element& self, const GValue* value) {
    set(self, value);
    g_object_set_property(G_OBJECT(parser_of(self.element()).get()), "n-threads", value);
  };
  properties.push_back(threads);
  return properties;
}

void find_capture(GstTypeFind* find, gpointer /*data*/) {
  const guint64 length = gst_type_find_get_length(find);
  const auto size = static_cast<guint>(std::min<guint64>(length, VideoFinder::bytes_wanted({})));
  const guint8* bytes = size > 0 ? gst_type_find_peek(find, 0, size) : nullptr;
  try {
    if (bytes != nullptr && !VideoFinder().look({bytes, size}, {}).empty()) {
      gst_type_find_suggest_empty_simple(find, GST_TYPE_FIND_LIKELY, capture_media_type);
    }
  } catch (const std::exception& error) {
    GST_CAT_WARNING(_gst_debug_get_category("cvbsdec"), "%s", error.what());
  }
}

bool register_capture_type(GstPlugin* plugin) noexcept {
  const CapsRef caps(gst_caps_new_empty_simple(capture_media_type));
  GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  // The second has no function, and so serves by extension alone where a capture starts with noise.
  return gst_type_find_register(plugin, capture_media_type, GST_RANK_MARGINAL, find_capture, nullptr, caps.get(),
                                nullptr, nullptr) &&
         gst_type_find_register(plugin, "cvbs-capture-extensions", GST_RANK_MARGINAL, nullptr,
                                "u8,s8,r8,u16,s16,r16,lds,cu8,cs8,cs16,cf32,cfile,sigmf-data", caps.get(), nullptr,
                                nullptr);
}

ElementType cvbsdec_type() {
  return {.name = "cvbsdec",
          .type_name = "GstCvbsDec",
          .title = "Analogue video decoder",
          .classification = "Codec/Decoder/Video",
          .description = "Decodes a capture of analogue video, bare or in a container",
          .parent = GST_TYPE_BIN,
          .rank = GST_RANK_MARGINAL,
          .make = make<DecoderBin>,
          .describe = describe_cvbsdec,
          .add_interfaces = add_colour_balance};
}

/// cvbsdec is made of other elements, and borrows their properties, so they come first.
gboolean register_cvbsdec(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(cvbsunpack, plugin) && GST_ELEMENT_REGISTER(cvbsparse, plugin) &&
         GST_ELEMENT_REGISTER(cvbsdemod, plugin) && GST_ELEMENT_REGISTER(sagclamp, plugin) &&
         GST_ELEMENT_REGISTER(jittermeasure, plugin) && GST_ELEMENT_REGISTER(genlock, plugin) &&
         GST_ELEMENT_REGISTER(hphaselock, plugin) && GST_ELEMENT_REGISTER(chromasampler, plugin) &&
         GST_ELEMENT_REGISTER(cvbsvbidec, plugin) && register_element(plugin, cvbsdec_type()) &&
         register_capture_type(plugin);
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsdec, cvbs::gst::register_cvbsdec)
