// Opening and closing, and a file's size, hints, view and pointers.
#include "mpi/io/file.h"

#include "generated/mpi_calls.h"
#include "mpi/comm/group.h"

namespace smc::mpi {
namespace {

File& null_file() {
  static File& file = *new File;
  return file;
}

int flags_for(int mode) {
  const int access = mode & (MPI_MODE_RDONLY | MPI_MODE_WRONLY | MPI_MODE_RDWR);
  const char* const fault =
      __builtin_popcount(access) != 1
          ? "it must have exactly one of MPI_MODE_RDONLY, MPI_MODE_WRONLY and MPI_MODE_RDWR"
      : mode < 0 || mode >= 2 * MPI_MODE_SEQUENTIAL ? "that has bits of no MPI_MODE"
      : access == MPI_MODE_RDONLY && mode & (MPI_MODE_CREATE | MPI_MODE_EXCL)
          ? "MPI_MODE_RDONLY cannot create a file"
      : access == MPI_MODE_RDWR && mode & MPI_MODE_SEQUENTIAL ? "MPI_MODE_RDWR cannot be sequential"
                                                              : nullptr;
  if (fault) fail(MPI_ERR_AMODE, "amode is %d, but %s", mode, fault);
  return access == MPI_MODE_RDONLY ? O_RDONLY : access == MPI_MODE_WRONLY ? O_WRONLY : O_RDWR;
}

// Other MPIs take a prefix as the kind of file system. Here all are alike.
std::string path_of(std::string_view name) {
  for (std::string_view prefix : {"ufs:", "nfs:", "lustre:", "gpfs:", "xfs:"}) {
    if (name.starts_with(prefix)) return std::string(name.substr(prefix.size()));
  }
  return std::string(name);
}

Count number_hint(const Hints& hints, const char* key, Count otherwise, int base = 10) {
  const std::string* text = find_hint(hints, key);
  const Count number = text ? std::strtol(text->c_str(), nullptr, base) : 0;
  return number > 0 ? number : otherwise;
}

void on_first_rank(const File& file, const auto& work) {
  together(file.ranks(), [&] {
    if (file.ranks().rank == 0) work();
  });
}

// What came before on any rank must not see the change, so `require_same` also serves as a barrier.
void change_size(File& file, Count size, void (Storage::*change)(Count) const) {
  require_same(file.ranks(), size, "size");
  if (size < 0) fail(MPI_ERR_ARG, "size is %ld, but it must not be negative", size);
  file.require_access(true);
  file.require_random_access();
  on_first_rank(file, [&] { (file.storage.*change)(size); });
}

Count sought(const File& file, Count offset, int whence, Count current) {
  file.require_random_access();
  if (whence != MPI_SEEK_SET && whence != MPI_SEEK_CUR && whence != MPI_SEEK_END)
    fail(MPI_ERR_ARG, "whence is %d, which is no MPI_SEEK", whence);
  const View& view = *file.view;
  const Count origin =
      whence == MPI_SEEK_SET ? 0
      : whence == MPI_SEEK_CUR
          ? current
          : (view.position_of(file.storage.size()) + view.etype_bytes - 1) / view.etype_bytes;
  if (sum(origin, offset) < 0)
    fail(MPI_ERR_ARG, "offset is %ld, which is before the start of the view", offset);
  return origin + offset;
}

}  // namespace

File::File(Ref<Comm> comm, Storage storage, int mode)
    : errhandler(null_file().errhandler),
      comm(comm),
      storage(std::move(storage)),
      mode(mode),
      aggregators(comm->size()) {
  Datatype& byte = *Datatype::find(MPI_BYTE);
  view.emplace(0, byte, byte, "native");
  shared_pointer.emplace(ranks(), this->storage.path());
}

File& File::get_or_null(MPI_File file, const char* argument) {
  return file == MPI_FILE_NULL ? null_file() : Handled::get(encoding::handle_of(file), argument);
}

File& File::get(MPI_File file, const char* argument) {
  if (file == MPI_FILE_NULL) refuse_handle(kKind, kKind.null, argument);
  return get_or_null(file, argument);
}

Subject File::subject(MPI_File file) {
  return {[](int handle) -> Object* { return find(handle) ? find(handle) : &null_file(); },
          encoding::handle_of(file)};
}

void File::require_access(bool write) const {
  if (write && mode & MPI_MODE_RDONLY)
    fail(MPI_ERR_READ_ONLY, "%s was opened with MPI_MODE_RDONLY", storage.path().c_str());
  if (!write && mode & MPI_MODE_WRONLY)
    fail(MPI_ERR_ACCESS, "%s was opened with MPI_MODE_WRONLY", storage.path().c_str());
}

void File::require_random_access() const {
  if (mode & MPI_MODE_SEQUENTIAL)
    fail(MPI_ERR_UNSUPPORTED_OPERATION, "%s was opened with MPI_MODE_SEQUENTIAL",
         storage.path().c_str());
}

// The standard has the program complete them first, but MPICH lets it go on, and so some do.
void File::finish_calls() const {
  engine().waiter.wait([&] { return calls_under_way == 0; }, {});
}

void calls::file_open(Comm& parent, const char* name, int mode, const Hints& hints,
                      MPI_File& opened) {
  opened = MPI_FILE_NULL;
  const Ref<Comm> comm = split(parent.intra_only("comm"), 0, 0);
  engine().failures.require_every_member(comm->ranks(), "an open file");
  require_same(comm->ranks(), mode, "amode");
  const int flags = flags_for(mode);
  const int creating = mode & MPI_MODE_CREATE ? O_CREAT | (mode & MPI_MODE_EXCL ? O_EXCL : 0) : 0;
  Storage storage;
  together(comm->ranks(), [&] {
    if (comm->rank() == 0)
      storage = Storage(path_of(name), flags | creating, number_hint(hints, "file_perm", 0666, 8));
  });
  together(comm->ranks(), [&] {
    if (comm->rank() != 0) storage = Storage(path_of(name), flags);
  });

  const Ref<File> file = make<File>(comm, std::move(storage), mode);
  if (mode & MPI_MODE_APPEND) {
    file->pointer = file->storage.size();
    if (file->shared_pointer->usable())
      on_first_rank(*file, [&] { file->shared_pointer->set(file->pointer); });
  }
  file_set_info(*file, hints);
  opened = encoding::file_of(file->publish());
}

void calls::file_close(MPI_File& handle) {
  const Ref<File> file = File::get(handle, "fh");
  file->finish_calls();
  int number = file->handle();
  File::get_own(number, "fh").free(number);
  handle = MPI_FILE_NULL;
  try {
    together(file->ranks(), [&] { file->storage.close(); });
    if (file->mode & MPI_MODE_DELETE_ON_CLOSE)
      on_first_rank(*file, [&] { file_delete(file->storage.path().c_str(), {}); });
  } catch (Error& error) {
    error.subject = *file;
    throw;
  }
}

void calls::file_delete(const char* name, const Hints&) {
  const std::string path = path_of(name);
  if (unlink(path.c_str()) != 0) fail_on_file("delete", path);
}

void calls::file_sync(File& file) {
  together(file.ranks(), [&] { file.storage.sync(); });
}
void calls::file_set_size(File& file, Count size) { change_size(file, size, &Storage::resize); }
void calls::file_preallocate(File& file, Count size) { change_size(file, size, &Storage::reserve); }
void calls::file_get_size(File& file, NumberOut size) { size = file.storage.size(); }
void calls::file_get_group(File& file, MPI_Group& group) { comm_group(*file.comm, group); }
void calls::file_get_amode(File& file, int& mode) { mode = file.mode; }
void calls::file_get_atomicity(File& file, int& atomic) { atomic = file.atomic; }

void calls::file_set_atomicity(File& file, bool atomic) {
  require_same(file.ranks(), atomic, "flag");
  file.atomic = atomic;
}

// The first rank's hints hold for all.
void calls::file_set_info(File& file, const Hints& hints) {
  file.finish_calls();
  const std::string* buffering = find_hint(hints, "collective_buffering");
  const Count most = file.comm->size(),
              usual = buffering && file.aggregators == 0 ? most : file.aggregators;
  std::vector<Count> chosen{
      std::clamp(number_hint(hints, "cb_buffer_size", file.window_bytes), 4096L, 1L << 30),
      buffering && *buffering == "false" ? 0
                                         : std::min(number_hint(hints, "cb_nodes", usual), most)};
  broadcast(file.ranks(), chosen, 0);
  file.window_bytes = chosen[0];
  file.aggregators = chosen[1];
  for (const char* key : {"access_style", "file_perm"}) {
    if (const std::string* value = find_hint(hints, key)) set_hint(file.hints, key, *value);
  }
  take_memory_assertion(file.hints, hints);
}

void calls::file_get_info(File& file, MPI_Info& info) {
  Hints hints = file.hints;
  set_hint(hints, kMemoryKindsKey, file.comm->memory_kinds());
  set_hint(hints, "filename", file.storage.path().substr(0, MPI_MAX_INFO_VAL));
  set_hint(hints, "collective_buffering", file.aggregators > 0 ? "true" : "false");
  set_hint(hints, "cb_buffer_size", std::to_string(file.window_bytes));
  set_hint(hints, "cb_nodes", std::to_string(file.aggregators));
  info = make<Info>(std::move(hints))->publish();
}

void calls::file_set_view(File& file, Count displacement, Datatype& etype, Datatype& filetype,
                          const char* representation, const Hints& hints) {
  file_set_info(file, hints);
  // After this, no rank moves the shared pointer within the old view.
  run(file.ranks(), {Operation::kBarrier});
  std::optional<View> view;
  together(file.ranks(), [&] {
    if (displacement == MPI_DISPLACEMENT_CURRENT && file.mode & MPI_MODE_SEQUENTIAL)
      displacement =
          file.view->checked_offset_of(file.shared_pointer->advance(0) * file.view->etype_bytes);
    if (displacement < 0)
      fail(MPI_ERR_ARG, "disp is %ld, but it must not be negative", displacement);
    checked_type(&file, 0, etype.handle(), {"", "", "etype"});
    checked_type(&file, 0, filetype.handle(), {"", "", "filetype"});
    if (etype.size() == 0 || filetype.size() % etype.size() != 0)
      fail(MPI_ERR_TYPE, "filetype has %ld bytes, which is no multiple of etype's %ld",
           filetype.size(), etype.size());
    view.emplace(displacement, etype, filetype, representation);
    if (view->overlaps() && !(file.mode & MPI_MODE_RDONLY))
      fail(MPI_ERR_IO, "filetype's blocks overlap, which they may only with MPI_MODE_RDONLY");
  });
  file.view.emplace(std::move(*view));
  file.pointer = 0;
  if (file.shared_pointer->usable()) on_first_rank(file, [&] { file.shared_pointer->set(0); });
}

void calls::file_get_view(File& file, NumberOut displacement, MPI_Datatype& etype,
                          MPI_Datatype& filetype, Array<char> representation) {
  copy_text(file.view->representation_name, representation, MPI_MAX_DATAREP_STRING);
  displacement = file.view->displacement;
  etype = file.view->etype->publish();
  filetype = file.view->filetype->publish();
}

void calls::file_get_type_extent(File& file, Datatype& type, NumberOut extent) {
  extent = file.view->representation.scaled(type, type.extent());
}

void calls::file_get_byte_offset(File& file, Count offset, NumberOut displacement) {
  if (offset < 0) fail(MPI_ERR_ARG, "offset is %ld, but it must not be negative", offset);
  displacement = file.view->checked_offset_of(product(offset, file.view->etype_bytes));
}

void calls::file_seek(File& file, Count offset, int whence) {
  file.pointer = sought(file, offset, whence, file.pointer);
}
void calls::file_get_position(File& file, NumberOut offset) { offset = file.pointer; }
void calls::file_get_position_shared(File& file, NumberOut offset) {
  offset = file.shared_pointer->advance(0);
}

void calls::file_seek_shared(File& file, Count offset, int whence) {
  require_same(file.ranks(), offset, "offset");
  const SharedPointer& pointer = *file.shared_pointer;
  on_first_rank(file, [&] { pointer.set(sought(file, offset, whence, pointer.advance(0))); });
}

void calls::file_create_errhandler(MPI_Handler_function* function, MPI_Errhandler& errhandler) {
  errhandler = make<Errhandler>(function, File::kKind)->publish();
}

void calls::file_set_errhandler(File& file, Errhandler& errhandler) {
  file.errhandler = errhandler.serving(File::kKind);
}
void calls::file_get_errhandler(File& file, MPI_Errhandler& errhandler) {
  errhandler = file.errhandler->publish();
}
void calls::file_call_errhandler(File& file, int code) {
  call_error_handler(file, "MPI_File_call_errhandler", code);
}

}  // namespace smc::mpi
