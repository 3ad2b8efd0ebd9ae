// What the files that export functions to TypeScript share.
#pragma once

#include "addon/operation.h"

namespace smc::addon {

// Both throw if it is gone. The communicator is the first argument.
Engine& engine(const Arguments&);
Communicator& communicator(const Arguments&);

inline Communicator& usable(Communicator& it) {
  if (it.revoked()) [[unlikely]]
    throw Failure(Outcome::kRevoked, &it);
  return it;
}

// Describes it as `Made` in core/api/native.ts. Null stays so.
napi_value keep(Napi::Env, std::unique_ptr<Communicator>);
// Starts an operation that is not waited for, and gives the number of its promise.
napi_value promise(const Arguments&, const std::function<void(Operation&)>& start);
// One of the error classes of core/api/error.ts.
Napi::Value error_for(Napi::Env, const std::runtime_error&);

template <napi_value (*kFunction)(const Arguments&)>
napi_value entry(napi_env env, napi_callback_info info) {
  const EngineLock lock;
  try {
    return kFunction({env, info});
  } catch (const Napi::Error& error) {
    error.ThrowAsJavaScriptException();
  } catch (const Failure& failure) {
    napi_throw(env, error_for(env, failure));
  } catch (const Refused& refused) {
    napi_throw(env, error_for(env, refused));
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

void export_dynamic(Napi::Object exports);
void export_windows(Napi::Object exports);

}  // namespace smc::addon
