#pragma once

#define NCPU 8
#define NPROC 64
