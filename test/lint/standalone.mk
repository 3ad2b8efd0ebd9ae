# Compiles each of FILES by itself, for its syntax only, and again only when what it reads changes.
# standalone.ts sets FILES, INCLUDES and OUT.
FLAGS = -std=gnu++20 -fsyntax-only -w $(addprefix -I,$(INCLUDES)) \
	-DNAPI_VERSION=8 -DNAPI_CPP_EXCEPTIONS -DNODE_ADDON_API_CPP_EXCEPTIONS_ALL

all: $(FILES:%=$(OUT)/%.ok)

$(OUT)/%.ok: %
	@mkdir -p $(@D)
	@$(CXX) $(CPPFLAGS) $(FLAGS) -MMD -MP -MF $(OUT)/$*.d -MT $@ -x c++ -c $<
	@touch $@

-include $(FILES:%=$(OUT)/%.d)
