// What the files that export functions to TypeScript share.
#pragma once

#include "addon/operation.h"

namespace smc::addon {

// Both throw if it is gone. The communicator is the first argument.
Engine& engine(const Arguments&);
Communicator& communicator(const Arguments&);

template <napi_value (*kFunction)(const Arguments&)>
napi_value entry(napi_env env, napi_callback_info info) {
  const EngineLock lock;
  try {
    return kFunction({env, info});
  } catch (const Napi::Error& error) {
    error.ThrowAsJavaScriptException();
  } catch (const std::exception& error) {
    Napi::Error::New(env, std::string("smc: ") + error.what()).ThrowAsJavaScriptException();
  }
  return nullptr;
}

using Export = std::pair<const char*, napi_callback>;

inline void define(Napi::Object exports, std::span<const Export> functions) {
  for (const auto& [name, callback] : functions) {
    napi_value function;
    napi_create_function(exports.Env(), name, NAPI_AUTO_LENGTH, callback, nullptr, &function);
    exports[name] = function;
  }
}

void export_windows(Napi::Object exports);

}  // namespace smc::addon
