{
  "targets": [
    {
      "target_name": "dat",
      "includes": ["../module.gypi"],
      "sources": ["all.cc"],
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
