#include "../include/mutex.h"
#include "course_helpers.h"

int counter;
int main(void) { return run_threads(4); }
