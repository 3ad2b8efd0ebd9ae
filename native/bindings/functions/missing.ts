/** What SMC lacks. Each symbol exists, so that any program loads, and fails by name if called. */

/** MPICH's own extensions. */
export const undeclared = ["class_allocate", "class_create", "start"].map(
  (it) => `MPIX_Grequest_${it}`,
);
