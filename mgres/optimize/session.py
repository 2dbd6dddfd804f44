from __future__ import annotations
from dataclasses import dataclass
import highspy, numpy as np, time
OPT=dict(output_flag=False,threads=1,mip_heuristic_run_feasibility_jump=False,mip_heuristic_run_rins=False,mip_heuristic_run_rens=False,mip_heuristic_run_root_reduced_cost=False,mip_allow_restart=False,mip_detect_symmetry=False,mip_find_analytic_centre=False,mip_rel_gap=1e-3)
S=1e3
@dataclass(frozen=True)
class Outcome:
    values: np.ndarray
    objective: float
    gap: float=0
    timed_out: bool=False
    retried: bool=False
def load(h,p,mip):
    integ=np.zeros(len(p.cost),np.int32)
    if mip: integ[p.binaries]=1
    h.passModel(len(p.cost),len(p.row_low),len(p.value),2,1,p.offset*S,p.cost*S,p.column_low,p.column_high,p.row_low,p.row_high,p.row_start[:-1],p.column,p.value,integ)
class Session:
    def __init__(self,s):
        self.h=highspy.Highs()
        for k,v in OPT.items(): assert self.h.setOptionValue(k,v)==highspy.HighsStatus.kOk
    def solve(self,p,rnd):
        h=self.h; load(h,p,True); h.run()
        assert h.getModelStatus()==highspy.HighsModelStatus.kOptimal,h.getModelStatus()
        return Outcome(np.array(h.getSolution().col_value),h.getObjectiveValue()/S)
