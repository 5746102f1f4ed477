/* The model function, and what it tells the hooks in codemodel.c. */
#ifndef MANYPORT_DEVICE_H
#define MANYPORT_DEVICE_H

#include "ngspice_abi.h"

enum { INCIDENT, REFLECTED, CONNECTION_COUNT };
enum { PATH, TILE, CHECKSUM, INPUT_GAIN, WHOLE, TOLERANCE, PARAMETER_COUNT };

/* ngspice loads all instances in one pass, and gives them no way to fail or to limit the step. */
typedef struct {
    int small_signal;        /* set before the pass */
    const char *deck_folder; /* set before the pass; may be NULL */
    int status;
    double step_limit;
} Pass;

extern Pass pass;

void device_evaluate(Call *call);

/* Says so, and returns the status. */
int refuse_analysis(void);

#endif
