"""NI-DAQmx errors in words that say what to do."""

from towtank.acquisition.device import DeviceFault

_OVERFLOWS = (-200279, -200361, -200010, -201314)
_MEANINGS = {
    **dict.fromkeys(_OVERFLOWS, "a buffer overflowed and samples were lost"),
    **dict.fromkeys((-200045, -201003, -88709), "the device is unplugged or out of reach"),
    -200284: "no samples arrived in time; is the sample clock running?",
    -50103: "another program has reserved the device; close it",
    -200220: "there is no such device; NI MAX shows the names",
    -200170: "the device has no such channel",
    -200303: "the counter has no sample clock",
}
_NO_DRIVER = (
    "NI's driver is not installed. Install NI-DAQmx from ni.com or with "
    "`python -m nidaqmx installdriver`, or give the device the grpc address of a remote chassis"
)


def as_fault(error: Exception, doing: str, grpc_address: str) -> DeviceFault:
    from nidaqmx import errors

    if isinstance(error, errors.DaqNotFoundError | errors.DaqNotSupportedError):
        return DeviceFault(_NO_DRIVER)
    if isinstance(error, errors.RpcError):
        return DeviceFault(f"{doing}: no answer from NI's gRPC server at {grpc_address} ({error})")
    code = getattr(error, "error_code", 0)
    meaning = _MEANINGS.get(code) or str(error).partition("\n")[0]
    if code == -50103 and grpc_address:
        meaning += ", or, if it has died, restart the gRPC server, which keeps its tasks"
    return DeviceFault(f"{doing}: {meaning} (NI error {code})", recoverable=code in _OVERFLOWS)
