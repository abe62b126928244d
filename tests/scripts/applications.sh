#!/bin/bash
# Debian's applications, stock and preloaded. usage: applications.sh NAME RANKS
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

ranks=$2 algorithm=shared
[[ $ranks != *,* ]] || algorithm=twolevel
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

# compare FILTER TOLERANCE PROGRAM...: the numbers that FILTER finds must agree.
compare() {
    launch "$ranks" "${@:3}"
    $1 >stock
    preloaded "$ranks" HALFSKIP_TRIALS=0 "${@:3}"
    $1 >routed
    [[ -s stock && $(wc -w <stock) == $(wc -w <routed) ]] || fail "the results are missing"
    paste <(xargs -n 1 <stock) <(xargs -n 1 <routed) |
        awk -v tolerance="$2" '($1 - $2) ^ 2 > (tolerance * $1) ^ 2 {print; bad = 1} END {exit bad}' ||
        fail "the results differ"
    (($(calls allreduce "$algorithm") > 10)) || fail "too few calls were routed"
    expect_calls allreduce native 0
    [[ $ranks != *,* ]] || (($(calls '.*' native) * 10 <= $(calls '.*' '.*') * 3)) || fail "under 70% in $(cat stats.json)"
}

lammps_thermodynamics() {
    awk '/^ *Step/ {on = 1; next} /^Loop/ {on = 0} on && /^ *[0-9]/; /^(TotEng|PotEng)/ {print $3, $6, $9}' output
}

hpcc_residuals() {
    grep -q '^Success=1' hpccoutf.txt || fail "hpcc reports a failure"
    sed -n -E 's/^(HPL_(RnormI|Anorm1|Xnorm1)|PTRANS_residual|MPIFFT_maxErr)=//p' hpccoutf.txt
    rm hpccoutf.txt
}

espresso_energy() {
    awk '/^! +total energy/ {print $5}' output
}

case $1 in
melt | peptide)
    needs lmp /usr/share/lammps/examples/"$1"
    cp /usr/share/lammps/examples/"$1"/{in,data}."$1"* . 2>/dev/null || true
    find . -name '*.gz' -exec gunzip {} +
    compare lammps_thermodynamics 1e-6 lmp -log none -in in."$1"
    ;;
same_bits) # The mock only pretends that the host is slow, so that the verdict is certain.
    needs lmp /usr/share/lammps/examples/melt
    sed -E 's/block 0 10 0 10 0 10/block 0 4 0 4 0 4/; s/^run.*/thermo_modify format float %.17g\nrun 1500/; s/^thermo\s.*/thermo 1/' \
        /usr/share/lammps/examples/melt/in.melt >in.melt
    launch "$ranks" lmp -log none -in in.melt
    lammps_thermodynamics >stock
    launch "$ranks" LD_PRELOAD="$SHIM:$BUILD/tests/libtrial_host.so" MOCK_HOST=slow \
        "$BUILD/bin/halfskip" run --same-bits lmp -log none -in in.melt
    [[ $(wc -l <stock) == 1501 ]] || fail "the results are missing"
    lammps_thermodynamics | cmp - stock || fail "the results differ"
    (($(calls allreduce shared) > 1000)) || fail "too few calls were routed"
    ;;
hpcc)
    needs hpcc /usr/share/doc/hpcc/examples/_hpccinf.txt
    sed -E 's/^1000( +Ns)/300\1/' /usr/share/doc/hpcc/examples/_hpccinf.txt >hpccinf.txt
    compare hpcc_residuals 1e-6 hpcc
    ;;
espresso)
    needs pw.x /usr/share/espresso/pseudo
    zcat -f /usr/share/espresso/pseudo/Si.pz-vbc.UPF* >Si.pz-vbc.UPF
    compare espresso_energy 1e-8 pw.x -in "$SOURCE/tests/programs/silicon.in"
    ;;
mpi4py)
    needs /usr/lib/python3/dist-packages/{mpi4py,numpy}
    for comm in world split; do # as under srun, which does not say how many programs it has started
        preloaded "$ranks" env -u OMPI_NUM_APP_CTX /usr/bin/python3 "$SOURCE/tests/programs/collectives.py" $comm
        expect_calls 'allreduce|reduce_scatter|reduce_scatter_block' $algorithm 3
    done
    ;;
*) fail "no application $1" ;;
esac
