// Initializing MPI_T, and its enumerations and categories.
#include "mpi/tool/tool.h"

#include <deque>

#include "mpi/session/lifecycle.h"

namespace smc::mpi {
namespace tool {
namespace {

int initializations = 0;
int category_updates = 0;
// Tools finalize in destructors of their own, so the lists are never destroyed.
auto& categories = *new std::deque<Category>;
auto& enumerations = *new Registry<MPI_T_enum, Enumeration>;

std::string describe_category(const std::string& name) {
  if (name == "config") return "The keys of .smcrc";
  if (name == "plugins") return "Which built-in plugins are on";
  if (name == "queues") return "What waits for a match";
  if (name == "traffic") return "What this rank has sent to others, in collectives too";
  if (name == "objects") return "What happens to communicators, and errors";
  const std::string last = name.substr(name.find('.') + 1);
  return name.starts_with("plugins") ? "The options of the plugin " + last
                                     : "What this rank has sent through " + last;
}

Category& category_named(const std::string& name) {
  const auto found = std::ranges::find(categories, name, &Category::name);
  if (found != categories.end()) return *found;
  Category& made = categories.emplace_back(Category{name, describe_category(name)});
  if (const size_t dot = name.find('.'); dot != std::string::npos)
    add_to_category(name.substr(0, dot), Category::kCategory, categories.size() - 1);
  return made;
}

void give_members(int index, Category::Member kind, int room, Array<int> to) {
  const std::vector<int>& members = entry_at(categories, index, "cat_index").members[kind];
  const std::span<int> given = to.first(std::min<Count>(room, members.size()));
  std::copy_n(members.begin(), given.size(), given.begin());
}

}  // namespace

int enter(CallSite& site, Subject, Body body) {
  int code = MPI_SUCCESS;
  enter_in_turn(site, {}, [&](Event* event) {
    try {
      if (initializations == 0 && site.name != std::string_view("MPI_T_init_thread"))
        fail(MPI_T_ERR_NOT_INITIALIZED, "it was called before MPI_T_init_thread");
      if (initializations > 0) list_device_variables();
      body(event);
    } catch (const Error& error) {
      code = tool_code_for(site.name, error);
    } catch (const std::bad_alloc&) {
      code = tool_code_for(site.name, {MPI_ERR_NO_MEM, "there is not enough memory"});
    }
  });
  return code;
}

void add_to_category(const std::string& name, Category::Member kind, int index) {
  category_named(name).members[kind].push_back(index);
  category_updates++;
}

MPI_T_enum enumeration_of(Enumeration items) { return enumerations.add(std::move(items)); }

}  // namespace tool

using tool::Category;

void calls::t_init_thread(int wanted, int& provided) {
  provided = std::clamp(wanted, MPI_THREAD_SINGLE, MPI_THREAD_MULTIPLE);
  // A thread of the tool's may then read a variable while another is in MPI.
  if (provided >= MPI_THREAD_SERIALIZED) ask_for_lock();
  if (tool::categories.empty()) {
    tool::list_control_variables();
    tool::list_performance_variables();
    tool::list_events();
  }
  tool::initializations++;
}

void calls::t_finalize() {
  if (--tool::initializations > 0) return;
  tool::free_control_handles();
  tool::free_performance_handles();
  tool::free_event_handles();
}

void calls::t_enum_get_info(MPI_T_enum handle, Optional<int> count, OptionalText name) {
  const tool::Enumeration& enumeration = tool::enumerations.get(handle, "enumtype");
  count = enumeration.items.size();
  name = enumeration.name;
}

void calls::t_enum_get_item(MPI_T_enum handle, int index, Optional<int> value, OptionalText name) {
  name = tool::entry_at(tool::enumerations.get(handle, "enumtype").items, index, "indx");
  value = index;
}

void calls::t_category_get_num(int& count) { count = tool::categories.size(); }
void calls::t_category_changed(int& updates) { updates = tool::category_updates; }

void calls::t_category_get_index(const char* name, int& index) {
  index = tool::index_named(tool::categories, name);
}

void calls::t_category_get_info(int index, OptionalText name, OptionalText description,
                                Optional<int> control, Optional<int> performance,
                                Optional<int> categories) {
  const Category& category = tool::entry_at(tool::categories, index, "cat_index");
  name = category.name;
  description = category.description;
  control = category.members[Category::kControl].size();
  performance = category.members[Category::kPerformance].size();
  categories = category.members[Category::kCategory].size();
}

void calls::t_category_get_num_events(int index, int& count) {
  count = tool::entry_at(tool::categories, index, "cat_index").members[Category::kEvent].size();
}

void calls::t_category_get_cvars(int index, int room, Array<int> to) {
  tool::give_members(index, Category::kControl, room, to);
}
void calls::t_category_get_pvars(int index, int room, Array<int> to) {
  tool::give_members(index, Category::kPerformance, room, to);
}
void calls::t_category_get_events(int index, int room, Array<int> to) {
  tool::give_members(index, Category::kEvent, room, to);
}
void calls::t_category_get_categories(int index, int room, Array<int> to) {
  tool::give_members(index, Category::kCategory, room, to);
}

}  // namespace smc::mpi
