{
  "targets": [
    {
      "target_name": "dat",
      "includes": ["../module.gypi"],
      "sources": ["adapter.cc", "connections.cc", "dat.cc"],
      "libraries": ["-ldl"],
    },
    {
      "target_name": "smc-dat-probe",
      "type": "executable",
      "sources": ["probe.cc"],
      "libraries": ["-ldl"],
    },
  ],
}
