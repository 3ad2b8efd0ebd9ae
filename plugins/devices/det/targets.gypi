{
  "targets": [
    {
      "target_name": "det",
      "includes": ["../module.gypi"],
      "sources": ["native/all.cc"],
    },
    {
      "target_name": "smc-det-socket",
      "type": "executable",
      "sources": ["native/socket-helper.cc"],
    },
    {
      "target_name": "smc-det-responder",
      "type": "executable",
      "sources": ["native/responder.cc"],
    },
  ],
}
