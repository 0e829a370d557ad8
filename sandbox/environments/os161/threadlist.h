#pragma once

struct threadlistnode { struct thread *tln_self; };
