import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction

import pytest
from gmpy2 import mpz
from hypothesis import given
from hypothesis import strategies as st

import exactot as xo
from exactot._kernels.modular.remainders import further_exponents, rebuild
from exactot._kernels.modular.residues import Job

K = 300
MU = xo.Product.bernoulli([Fraction(k, 1009) for k in range(1, K + 1)])


def target(t="1/3"):
    return xo.Discrete([[0] * K, [1 + k % 3 for k in range(K)]], [t, 1 - Fraction(t)])


VALUE = xo.solve(MU, target(), method="dense").value


@pytest.fixture
def exponents(monkeypatch):
    """Those for which residues are computed in this process."""
    seen, honest = [], Job.residues
    monkeypatch.setattr(Job, "residues", lambda job, e, points: seen.append(e) or honest(job, e, points))
    return seen


def killed_half_way(folder):
    def report(done):
        if done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        xo.solve(MU, target(), checkpoint=folder, progress=report)


@given(st.integers(1, 2**400), st.integers(2, 150), st.data())
def test_any_one_wrong_residue_is_caught(bound, least, data):
    number = data.draw(st.sampled_from([0, bound]) | st.integers(0, bound))
    residues = {e: [number % (2**e - 1)] for e in further_exponents(mpz(bound), (), least)}
    assert rebuild(residues, bound) == [number]
    e = data.draw(st.sampled_from(sorted(residues)))
    residues[e][0] += data.draw(st.integers(1, 2**e - 2))
    assert rebuild(residues, bound) is None


def test_a_corrupted_residue_gives_no_value(monkeypatch):
    honest = Job.residues
    monkeypatch.setattr(Job, "residues", lambda job, e, ms: [r + (e == 131) for r in honest(job, e, ms)])
    with pytest.raises(xo.CertificateError, match="spare modulus"):
        xo.solve(MU, target(), method="modular")


def test_progress_rises_to_one_in_one_pass(exponents):
    shares = []
    solution = xo.solve(MU, target(), method="modular", progress=shares.append)
    assert (solution.value, solution.method) == (VALUE, "modular")
    assert shares == sorted(shares) and shares[-1] == 1
    assert 10 < len(exponents) == len(set(exponents)) <= len(shares)
    assert xo.verify(solution.certificate())


def test_auto_turns_modular_when_nothing_else_fits():
    mu = xo.Product.bernoulli([Fraction(k, 2**127 - 1) + Fraction(1, 3) for k in range(400)])
    nu = xo.Discrete([[0] * 400, [1] * 400])
    solution = xo.solve(mu, nu, max_memory="3MB")
    assert (solution.method, solution.value) == ("modular", xo.solve(mu, nu, method="dense").value)


def test_a_killed_run_resumes(tmp_path, exponents):
    killed_half_way(tmp_path / "new" / "folder")
    finished = len(exponents)
    assert xo.solve(MU, target(), checkpoint=tmp_path / "new" / "folder").value == VALUE
    assert finished < len(exponents) == len(set(exponents))
    exponents.clear()
    assert xo.solve(MU, target(), checkpoint=tmp_path / "new" / "folder").value == VALUE
    assert not exponents


def test_a_run_resumes_with_other_resources(tmp_path):
    killed_half_way(tmp_path)
    with ThreadPoolExecutor(7) as pool:
        assert xo.solve(MU, target(), checkpoint=tmp_path, executor=pool).value == VALUE


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-9], lambda b: b[:-2] + b"00\n", lambda b: b"\xff", bytes.upper]
)
def test_a_damaged_file_is_computed_again(tmp_path, exponents, damage):
    xo.solve(MU, target(), checkpoint=tmp_path)
    path = min(tmp_path.glob("*.residues"))
    path.write_bytes(damage(path.read_bytes()))
    exponents.clear()
    assert xo.solve(MU, target(), checkpoint=tmp_path).value == VALUE
    assert len(exponents) == 1


@pytest.mark.parametrize("other", [(MU, target("1/4")), (xo.Product.hypercube(K), target())])
def test_the_checkpoint_of_another_problem_is_refused_and_kept(tmp_path, other):
    killed_half_way(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(xo.InputError, match="another problem"):
        xo.solve(*other, checkpoint=tmp_path)
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_a_file_is_no_checkpoint(tmp_path):
    (tmp_path / "notes").write_text("keep")
    with pytest.raises(xo.InputError, match="not a folder"):
        xo.solve(MU, target(), checkpoint=tmp_path / "notes")


def test_each_process_is_sent_the_problem_once():
    class Pool(ProcessPoolExecutor):
        def submit(self, *arguments):
            sizes.append(len(pickle.dumps(arguments)))
            return super().submit(*arguments)

    sizes = []
    with Pool(1, multiprocessing.get_context("spawn")) as pool:
        solution = xo.solve(MU, target(), executor=pool)
    assert (solution.value, solution.method) == (VALUE, "modular")
    assert len(sizes) > 10 and sum(size > 1000 for size in sizes) == 1
    assert pickle.loads(pickle.dumps(solution)).value == VALUE


def test_a_worker_that_forgets_the_problem_asks_again():
    class Forgetful:
        def submit(self, *arguments):
            with ThreadPoolExecutor(1) as pool:
                return pool.submit(*arguments)

    assert xo.solve(MU, target(), executor=Forgetful()).value == VALUE


def test_a_closed_executor_is_named():
    pool = ThreadPoolExecutor(1)
    pool.shutdown()
    with pytest.raises(xo.ExactOTError, match=r"the workers failed .* after shutdown"):
        xo.solve(MU, target(), executor=pool)


def test_an_executor_is_left_idle_where_the_method_does_not_apply():
    nu = xo.Discrete([[0, 0], [1, 10**30]])
    with ThreadPoolExecutor(1) as pool:
        for p in (2, 4):
            found = xo.solve(xo.Product.hypercube(2), nu, p, executor=pool)
            assert found.value == xo.solve(xo.Product.hypercube(2), nu, p).value
