#pragma once

struct thread_machdep { int unused; };
