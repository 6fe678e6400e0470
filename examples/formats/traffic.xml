<network xmlns="http://sndlib.zib.de/network" version="1.0">
  <meta><time>20260302-0900</time><unit>MBITPERSEC</unit></meta>
  <networkStructure><nodes><node id="Paris"/><node id="Zürich"/></nodes></networkStructure>
  <demands>
    <demand id="D1"><source>Paris</source><target>Zürich</target><demandValue>1200.5</demandValue></demand>
  </demands>
</network>
