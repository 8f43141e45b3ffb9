#include <wsm/study/field_program.h>

int main(int argc, char **argv) {
  return wsm::run_field_program(
      argc, argv, {"wsm-solve", "Minimises any objective of fields and numbers, subject to equations and constraints."},
      wsm::declare_model);
}
