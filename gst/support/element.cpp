#include "support/element.hpp"

#include <deque>
#include <mutex>

#include "cvbs/dsp/simd.hpp"
#include "support/metas.hpp"

namespace cvbs::gst {
namespace {

/// What a registered type keeps for the life of the process.
struct Registered {
  ElementType type;
  std::vector<Property> properties;
  GstElementClass* parent_class = nullptr;
  GstDebugCategory* category = nullptr;
};

/// Stands in for an element that could not be made, which GObject has no way to report. It gives the reason, and fails,
/// when it is first asked to change state.
class Unmade : public Element {
 public:
  Unmade(GstElement* element, std::exception_ptr reason) : Element(element), reason_(std::move(reason)) {}
  void change_state(GstStateChange change) override {
    if (change == GST_STATE_CHANGE_NULL_TO_READY) {
      std::rethrow_exception(reason_);
    }
  }

 private:
  std::exception_ptr reason_;
};

GQuark key() {
  static const GQuark quark = g_quark_from_static_string("cvbs-element");
  return quark;
}

Registered& registered(GType type) { return *static_cast<Registered*>(g_type_get_qdata(type, key())); }

bool is_made(Element& self) { return dynamic_cast<Unmade*>(&self) == nullptr; }

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* /*spec*/) {
  Element& self = Element::of(object);
  if (is_made(self)) {
    self.guard([&] { registered(G_OBJECT_TYPE(object)).properties.at(id - 1).set(self, value); });
  }
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* /*spec*/) {
  Element& self = Element::of(object);
  if (is_made(self)) {
    self.guard([&] { registered(G_OBJECT_TYPE(object)).properties.at(id - 1).get(self, value); });
  }
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange change) {
  Element& self = Element::of(element);
  GST_CAT_DEBUG_OBJECT(self.category(), element, "%s", gst_state_change_get_name(change));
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

void init_class(gpointer type_class, gpointer data) noexcept {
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

/// Running out of memory here ends the process, as it does in GObject itself.
void init_instance(GTypeInstance* instance, gpointer type_class) noexcept {
  std::unique_ptr<Element> self;
  try {
    self = registered(G_TYPE_FROM_CLASS(type_class)).type.make(GST_ELEMENT(instance));
  } catch (const std::runtime_error&) {
    self = std::make_unique<Unmade>(GST_ELEMENT(instance), std::current_exception());
  }
  g_object_set_qdata_full(G_OBJECT(instance), key(), self.release(),
                          [](gpointer owned) { delete static_cast<Element*>(owned); });
}

void init_once() {
  if (const char* limit = g_getenv("CVBS_SIMD"); limit != nullptr && !limit_simd(limit)) {
    g_warning("CVBS_SIMD=%s names no instruction set", limit);
  }
  register_metas();
}

}  // namespace

Element::Element(GstElement* element)
    : element_(element),
      name_(registered(G_OBJECT_TYPE(element)).type.name),
      category_(registered(G_OBJECT_TYPE(element)).category) {}

Element& Element::behind(void* object) {
  return *static_cast<Element*>(g_object_get_qdata(static_cast<GObject*>(object), key()));
}

bool register_element(GstPlugin* plugin, const ElementType& type) noexcept {
  static std::mutex mutex;
  static std::deque<Registered> all;
  std::unique_lock lock(mutex);
  if (all.empty()) {
    init_once();
  }
  GType id = g_type_from_name(type.type_name);
  if (id == 0) {
    Registered& entry = all.emplace_back(Registered{type, {}});
    GST_DEBUG_CATEGORY_INIT(entry.category, type.name, 0, type.title);
    GTypeQuery parent{};
    g_type_query(type.parent, &parent);
    const GTypeInfo info{.class_size = static_cast<guint16>(parent.class_size),
                         .class_init = init_class,
                         .class_data = &entry,
                         .instance_size = static_cast<guint16>(parent.instance_size),
                         .instance_init = init_instance};
    id = g_type_register_static(type.parent, type.type_name, &info, G_TYPE_FLAG_FINAL);
    g_type_set_qdata(id, key(), &entry);
    if (type.add_interfaces != nullptr) {
      type.add_interfaces(id);
    }
  }
  lock.unlock();
  return gst_element_register(plugin, type.name, type.rank, id) != FALSE;
}

void add_pad_template(GstElementClass* element_class, const char* name, GstPadDirection direction, const CapsRef& caps,
                      GstPadPresence presence, GType pad_type) {
  GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  gst_element_class_add_pad_template(element_class,
                                     gst_pad_template_new_with_gtype(name, direction, presence, caps.get(), pad_type));
}

GstPad* add_pad(GstElement* element, const char* name) {
  GstPad* pad = gst_pad_new_from_template(gst_element_get_pad_template(element, name), name);
  gst_element_add_pad(element, pad);
  return pad;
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
