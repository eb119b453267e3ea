#include "support/element.hpp"

#include <deque>

#include "cvbs/standard/error.hpp"
#include "support/buffers.hpp"

namespace cvbs::gst {
namespace {

/// What a registered type keeps for the life of the process.
struct Registered {
  ElementType type;
  std::vector<Property> properties;
  GstElementClass* parent_class = nullptr;
};

GQuark key() {
  static const GQuark quark = g_quark_from_static_string("cvbs-element");
  return quark;
}

Registered& registered(GType type) { return *static_cast<Registered*>(g_type_get_qdata(type, key())); }

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* /*spec*/) {
  Element& self = Element::of(object);
  self.guard([&] { registered(G_OBJECT_TYPE(object)).properties.at(id - 1).set(self, value); });
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* /*spec*/) {
  Element& self = Element::of(object);
  self.guard([&] { registered(G_OBJECT_TYPE(object)).properties.at(id - 1).get(self, value); });
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange change) {
  Element& self = Element::of(element);
  const auto tell = [&] { return self.guard([&] { self.change_state(change); }); };
  const bool upwards = GST_STATE_TRANSITION_NEXT(change) > GST_STATE_TRANSITION_CURRENT(change);
  if (upwards && !tell()) {
    return GST_STATE_CHANGE_FAILURE;
  }
  const GstStateChangeReturn result = registered(G_OBJECT_TYPE(element)).parent_class->change_state(element, change);
  if (!upwards) {
    tell();
  }
  return result;
}

void init_class(gpointer type_class, gpointer data) {
  Registered& entry = *static_cast<Registered*>(data);
  auto* object_class = G_OBJECT_CLASS(type_class);
  auto* element_class = GST_ELEMENT_CLASS(type_class);
  entry.parent_class = GST_ELEMENT_CLASS(g_type_class_peek_parent(type_class));
  object_class->set_property = set_property;
  object_class->get_property = get_property;
  element_class->change_state = change_state;
  gst_element_class_set_static_metadata(element_class, entry.type.title, entry.type.classification,
                                        entry.type.description, "The gst-cvbs authors");
  entry.properties = entry.type.describe(element_class);
  guint id = 0;
  for (const Property& property : entry.properties) {
    g_object_class_install_property(object_class, ++id, property.spec);
  }
}

void init_instance(GTypeInstance* instance, gpointer type_class) {
  std::unique_ptr<Element> self = registered(G_TYPE_FROM_CLASS(type_class)).type.make(GST_ELEMENT(instance));
  g_object_set_qdata_full(G_OBJECT(instance), key(), self.release(),
                          [](gpointer owned) { delete static_cast<Element*>(owned); });
}

struct FieldSetter {
  GstStructure* fields;
  const char* name;

  void operator()(double value) const { gst_structure_set(fields, name, G_TYPE_DOUBLE, value, nullptr); }
  void operator()(int value) const { gst_structure_set(fields, name, G_TYPE_INT, value, nullptr); }
  void operator()(bool value) const {
    gst_structure_set(fields, name, G_TYPE_BOOLEAN, static_cast<gboolean>(value), nullptr);
  }
  void operator()(const std::string& value) const {
    gst_structure_set(fields, name, G_TYPE_STRING, value.c_str(), nullptr);
  }
  void operator()(const std::vector<double>& values) const {
    GValue array = G_VALUE_INIT;
    gst_value_array_init(&array, static_cast<guint>(values.size()));
    for (const double value : values) {
      GValue item = G_VALUE_INIT;
      g_value_set_double(g_value_init(&item, G_TYPE_DOUBLE), value);
      gst_value_array_append_and_take_value(&array, &item);
    }
    gst_structure_take_value(fields, name, &array);
  }
};

}  // namespace

Element& Element::behind(void* object) {
  return *static_cast<Element*>(g_object_get_qdata(static_cast<GObject*>(object), key()));
}

void Element::post_current_exception() const noexcept {
  const auto post_error = [&](GQuark domain, gint code, const char* text) {
    gst_element_message_full(element_, GST_MESSAGE_ERROR, domain, code, g_utf8_make_valid(text, -1), nullptr, __FILE__,
                             GST_FUNCTION, __LINE__);
  };
  try {
    throw;
  } catch (const InputError& error) {
    post_error(GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE, error.what());
  } catch (const SettingsError& error) {
    post_error(GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS, error.what());
  } catch (const FileError& error) {
    post_error(GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED, error.what());
  } catch (const std::exception& error) {
    post_error(GST_CORE_ERROR, GST_CORE_ERROR_FAILED, error.what());
  } catch (...) {
    post_error(GST_CORE_ERROR, GST_CORE_ERROR_FAILED, "an unknown exception was thrown");
  }
}

void Element::warn(const std::string& text) const {
  gst_element_message_full(element_, GST_MESSAGE_WARNING, GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED,
                           g_utf8_make_valid(text.c_str(), -1), nullptr, __FILE__, GST_FUNCTION, __LINE__);
}

void Element::post(const Reading& reading, const GstSegment& segment) const {
  if (!posts_messages) {
    return;
  }
  const GstClockTime timestamp = clock_time(reading.start_ns);
  const bool timed = segment.format == GST_FORMAT_TIME;
  GstStructure* fields = gst_structure_new(
      registered(G_OBJECT_TYPE(element_)).type.name, "timestamp", G_TYPE_UINT64, timestamp, "stream-time",
      G_TYPE_UINT64, timed ? gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, timestamp) : timestamp,
      "running-time", G_TYPE_UINT64,
      timed ? gst_segment_to_running_time(&segment, GST_FORMAT_TIME, timestamp) : timestamp, "duration", G_TYPE_UINT64,
      std::max(clock_time(reading.end_ns), timestamp) - timestamp, nullptr);
  for (const auto& [name, value] : reading.values) {
    std::visit(FieldSetter{fields, name}, value);
  }
  gst_element_post_message(element_, gst_message_new_element(GST_OBJECT(element_), fields));
}

bool register_element(GstPlugin* plugin, const ElementType& type) {
  static std::deque<Registered> all;
  GType id = g_type_from_name(type.type_name);
  if (id == 0) {
    Registered& entry = all.emplace_back(Registered{type, {}});
    GTypeQuery parent{};
    g_type_query(type.parent, &parent);
    const GTypeInfo info{.class_size = static_cast<guint16>(parent.class_size),
                         .class_init = init_class,
                         .class_data = &entry,
                         .instance_size = static_cast<guint16>(parent.instance_size),
                         .instance_init = init_instance};
    id = g_type_register_static(type.parent, type.type_name, &info, G_TYPE_FLAG_FINAL);
    g_type_set_qdata(id, key(), &entry);
  }
  return gst_element_register(plugin, type.name, type.rank, id) != FALSE;
}

void add_pad_template(GstElementClass* element_class, const char* name, GstPadDirection direction, const CapsRef& caps,
                      GstPadPresence presence, GType pad_type) {
  GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  gst_element_class_add_pad_template(element_class,
                                     gst_pad_template_new_with_gtype(name, direction, presence, caps.get(), pad_type));
}

bool is_fed_live(GstPad* sink_pad) {
  const QueryRef query(gst_query_new_latency());
  gboolean live = FALSE;
  if (gst_pad_peer_query(sink_pad, query.get())) {
    gst_query_parse_latency(query.get(), &live, nullptr, nullptr);
  }
  return live != FALSE;
}

}  // namespace cvbs::gst
